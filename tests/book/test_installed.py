"""The package and its notebooks work outside the checkout, however they were installed."""

import io
import re
import shutil
import sys
import tarfile
import tomllib
import zipfile
from pathlib import Path

import pytest

from covshape import cli
from tests.book.environments import create, distributions, run
from tools import handouts, notebooks
from tools.notebooks import CHAPTERS, ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())
CORE = SETTINGS["project"]["dependencies"]
BOOK = CORE + SETTINGS["project"]["optional-dependencies"]["book"]
HOOK = SETTINGS["tool"]["hatch"]["build"]["targets"]["wheel"]["hooks"]["custom"]
BUILD = SETTINGS["build-system"]["requires"] + HOOK["dependencies"]


def files(folder):
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in found if not any(part.startswith(".") for part in path.parts)}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The unpacked sdist of the project as it is now, committed or not."""
    folder = tmp_path_factory.mktemp("source")
    run(sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", folder, cwd=ROOT)
    with tarfile.open(next(folder.glob("*.tar.gz"))) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(folder)
    return next(path for path in folder.iterdir() if path.is_dir())


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    python = create(folder / "environment", BUILD) / "python"
    run(python, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=source)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def library(wheel, tmp_path_factory):
    """The wheel without any extra."""
    return create(tmp_path_factory.mktemp("library"), CORE, wheel)


@pytest.fixture(scope="module")
def from_wheel(wheel, tmp_path_factory):
    return create(tmp_path_factory.mktemp("from_wheel"), BOOK, wheel)


@pytest.fixture(scope="module")
def from_git(source, tmp_path_factory):
    if not shutil.which("git"):
        pytest.skip("needs git")
    settings = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", *settings, "commit", "--no-verify", "-m", "Package", cwd=source)
    return create(tmp_path_factory.mktemp("from_git"), BOOK + BUILD, f"git+{source.as_uri()}")


@pytest.fixture(scope="module")
def editable(source, tmp_path_factory):
    return create(tmp_path_factory.mktemp("editable"), [*BUILD, *CORE, "editables"], "-e", source)


def test_wheel_ships_the_tables_and_the_type_marker(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    tables = {f"covshape/data/{path.name}" for path in (ROOT / "covshape/data").glob("*.csv")}
    assert tables
    assert tables | {"covshape/py.typed"} <= names
    assert all(name.startswith("covshape") for name in names)


def test_library_runs_the_readme_example_without_jupyter(library, tmp_path):
    assert not re.search("jupyter|ipython|ipykernel|sphinx|dask", " ".join(distributions(CORE)))
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", readme, re.DOTALL).group(1)
    (tmp_path / "example.py").write_text(f"{example}\nimport covshape\nprint(covshape.__file__)")
    *printed, location = run(library / "python", "example.py", cwd=tmp_path).splitlines()
    assert printed
    assert Path(location).is_relative_to(library.parent)


def test_missing_extra_gives_advice(library, tmp_path):
    error = run(library / "python", "-c", "import covshape.book", cwd=tmp_path, succeeds=False)
    assert re.match(r"ModuleNotFoundError: No module named .*\.\[book\]", error.splitlines()[-1])


@pytest.mark.parametrize("origin", ["library", "from_git", "editable"])
def test_command_writes_every_page_and_no_lab_solution(origin, request, tmp_path):
    run(request.getfixturevalue(origin) / "covshape", "notebooks", "my book", cwd=tmp_path)
    folder = tmp_path / "my book"
    assert files(folder) == files(CHAPTERS)
    for path in notebooks.find():
        original = notebooks.read(path)
        written = notebooks.read(folder / path.relative_to(CHAPTERS))
        if path.parent.name == "labs":
            assert written == handouts.student_version(original) != original
        else:
            assert written == original


def test_no_page_links_to_a_file_outside_the_chapters():
    pages = {path: path.read_text(encoding="utf-8") for path in CHAPTERS.rglob("*.md")}
    for path in notebooks.find():
        cells = notebooks.read(path).cells
        pages[path] = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    links = [
        (path.parent / link).resolve()
        for path, text in pages.items()
        for link in re.findall(r"\]\((\.\./[^)#\s]+)", text)
    ]
    assert links
    assert [link for link in links if not link.is_relative_to(CHAPTERS)] == []


def test_book_extra_has_all_that_the_notebooks_import(from_wheel, tmp_path):
    modules = {
        module
        for path in notebooks.find()
        for cell in notebooks.read(path).cells
        if cell.cell_type == "code"
        for module in re.findall(r"(?m)^(?:import|from) ([\w.]+)", cell.source)
    }
    assert "tabulate" in modules
    run(from_wheel / "python", "-c", f"import {', '.join(sorted(modules))}", cwd=tmp_path)


@pytest.mark.parametrize("origin", ["from_wheel", "from_git"])
def test_book_extra_is_enough_to_rerun_a_figure(origin, request, tmp_path):
    python = request.getfixturevalue(origin) / "python"
    run(python, "-m", "covshape", "notebooks", "book", cwd=tmp_path)
    papermill = [python, "-m", "papermill", "book/figures/fig1_nlos_beams.ipynb", "out.ipynb"]
    run(*papermill, "-p", "output_dir", "results", cwd=tmp_path)
    assert {".csv", ".png"} <= {path.suffix for path in files(tmp_path / "results")}


@pytest.fixture
def package(tmp_path, monkeypatch):
    """An installed package with two pages."""
    (tmp_path / "package/chapters/theory").mkdir(parents=True)
    for name in ("index.md", "theory/one.ipynb"):
        (tmp_path / "package/chapters" / name).write_text(name)
    monkeypatch.setattr(cli, "PACKAGE", tmp_path / "package")
    monkeypatch.chdir(tmp_path)


def test_second_run_keeps_edits_and_restores_what_is_missing(package, capsys):
    cli.main(["notebooks", "new/book"])
    Path("new/book/theory/one.ipynb").write_text("my answers")
    Path("new/book/index.md").unlink()
    capsys.readouterr()
    cli.main(["notebooks", "new/book"])
    assert Path("new/book/theory/one.ipynb").read_text() == "my answers"
    assert Path("new/book/index.md").read_text() == "index.md"
    kept, count, _ = capsys.readouterr().out.splitlines()
    assert "one.ipynb, which differs" in kept
    assert re.findall(r"\d+", count) == ["1", "1"]


def test_link_in_the_folder_is_not_written_through(package):
    Path("book").mkdir()
    Path("book/index.md").symlink_to("../elsewhere")
    cli.main(["notebooks", "book"])
    assert not Path("elsewhere").exists()


def test_file_in_place_of_the_folder_is_refused(package):
    Path("book").write_text("mine")
    with pytest.raises(SystemExit, match="cannot write the notebooks to book"):
        cli.main(["notebooks", "book"])
    assert Path("book").read_text() == "mine"


def test_full_disk_leaves_no_half_file(package, monkeypatch):
    class Full(io.FileIO):
        def write(self, content):
            super().write(content[:2])
            raise OSError("No space left on device")

    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="No space"):
        patch.setattr(Path, "open", lambda path, mode, **options: Full(path, mode))
        cli.main(["notebooks", "book"])
    assert files(Path("book")) == set()

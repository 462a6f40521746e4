"""The project's descriptions of itself agree, and the package works once installed elsewhere."""

import re
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tools.notebooks import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LOCK = ROOT / "requirements.lock"
UV = [sys.executable, "-m", "uv"]


def run(*command, cwd):
    result = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_lock_pins_every_requirement_and_holds_no_url():
    lines = [line for line in LOCK.read_text().splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]+)?", line) for line in lines)
    pins = {
        pin.name: next(iter(pin.specifier)).version
        for pin in map(Requirement, lines)
        if not pin.marker or pin.marker.evaluate()
    }
    groups = [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]
    for wanted in (Requirement(line) for group in groups for line in group):
        if wanted.name != "covshape":
            version = pins.get(canonicalize_name(wanted.name))
            assert version and version in wanted.specifier, f"run make lock for {wanted}"


def test_conda_environment_installs_the_same_lock():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    assert environment["name"] == PROJECT["name"]
    assert environment["dependencies"] == [
        PROJECT["requires-python"].replace(">=", "python="),
        "pip",
        {"pip": [f"-r {LOCK.name}", "-e ."]},
    ]


def test_citation_agrees_with_the_project():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    for key in ("version", "license", "authors"):
        assert citation[key] == PROJECT[key]
    assert citation["references"][0]["doi"] in (ROOT / "chapters/references.bib").read_text()


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of what the package is built from, as it is now, committed or not."""
    folder = tmp_path_factory.mktemp("source")
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "covshape", folder / "covshape", ignore=ignore)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=source)
    return next(folder.glob("*.whl"))


@pytest.fixture
def git_url(source):
    if not shutil.which("git"):
        pytest.skip("needs git")
    settings = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", *settings, "commit", "--no-verify", "-m", "Package", cwd=source)
    return f"git+{source.as_uri()}"


def test_wheel_ships_the_tables_and_the_type_marker(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    tables = {f"covshape/data/{path.name}" for path in (ROOT / "covshape/data").glob("*.csv")}
    assert tables
    assert tables | {"covshape/py.typed"} <= names
    assert all(name.startswith("covshape") for name in names)


@pytest.mark.parametrize("origin", ["wheel", "git_url"])
def test_installed_library_runs_the_readme_example_without_jupyter(origin, request, tmp_path):
    python = tmp_path / "environment" / "bin" / "python"
    run(sys.executable, "-m", "venv", "--without-pip", "environment", cwd=tmp_path)
    package = request.getfixturevalue(origin)
    run(*UV, "pip", "install", "--python", python, "--constraint", LOCK, package, cwd=tmp_path)
    installed = run(*UV, "pip", "freeze", "--python", python, cwd=tmp_path)
    assert not re.search("jupyter|ipython|ipykernel|sphinx|dask", installed)

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", readme, re.DOTALL).group(1)
    (tmp_path / "example.py").write_text(f"{example}\nimport covshape\nprint(covshape.__file__)")
    *printed, location = run(python, "-I", "example.py", cwd=tmp_path).splitlines()
    assert printed
    assert "environment" in location

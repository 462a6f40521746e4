"""A checkpoint resumes the sweep that wrote it, and no other."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from covshape.sweeps import SweepError, load_checkpoint, sweep

NOTEBOOK = """
import dataclasses, enum, functools, pathlib, typing
import numpy as np, xarray as xr, covshape as cs

seed = 1
link = cs.Link(pilots=[0, 0], bs_power_dbm=30)
street = cs.NLOS_PAIR
channels = cs.Channels.from_covariances([np.eye(4), 2 * np.eye(4)], ue_antennas=2)
names = {"near", "far", "north", "south"}
table = xr.DataArray([1.0, 2.0], {"ue": ["a", "b"]})
weights = np.zeros(5000)
weights[2500] = 0.25

class Mode(enum.Enum):
    FAST = 11

class Pair(typing.NamedTuple):
    left: int

@dataclasses.dataclass(frozen=True)
class Setting:
    gain: float = 1.5
    sizes: list = dataclasses.field(default_factory=lambda: [4])

    @functools.cached_property
    def double(self):
        return self.gain * 2.0

setting = Setting()

@functools.cache
def depth(n):
    return depth(n - 1) + 100 if n else 0

def scaler(factor):
    return lambda value: factor * value

scale = scaler(3)
rounded = functools.partial(round, ndigits=6)
clipped = np.vectorize(lambda value: min(value, 1e9))

def point(x, offset=0.5, *, shift=0.75):
    class Local:
        size: int = 21

    rng = np.random.default_rng([seed, x])
    total = sum(weights[i] for i in [2500]) + setting.double + depth(2) + len(names)
    total += channels.mean_gains_db().sum() + len(link.pilots) + len(repr(street))
    total += Mode.FAST.value + Pair(Local.size).left + table.sel(ue="a").item()
    total += x in {"u", "v", "w"}
    return {"y": rounded(scale(total) + offset + shift), "noise": clipped(rng.normal())}

grid = {"x": [0, 1, 2, 3]}
"""


def run(source, folder, **options):
    """Sweep as a notebook does: the function and its globals live in no importable module."""
    scope = {"__name__": "__main__"}
    exec(source, scope)
    return sweep(scope["point"], scope.get("grid", {"x": [0]}), checkpoint=folder, **options)


def stamps(folder):
    return {file.name: file.stat().st_mtime_ns for file in folder.glob("*/point-*.npz")}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    run(NOTEBOOK, folder)
    return folder


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("seed = 1", "seed = 2", r"seed \(was 1, now 2\)"),
        ("bs_power_dbm=30", "bs_power_dbm=31", "link"),
        ("NLOS_PAIR", "LOS_PAIR", "street"),
        ("2 * np.eye(4)", "2.000001 * np.eye(4)", "channels"),
        ('"south"', '"west"', "names"),
        ("[1.0, 2.0]", "[1.0, 2.5]", "table"),
        ("= 0.25", "= 0.26", "weights"),
        ("FAST = 11", "FAST = 12", "Mode"),
        ("int = 21", "int = 22", "the code of point"),
        ("Setting()", "Setting(2.5)", "setting"),
        ("gain * 2.0", "gain * 3.0", "the code of double"),
        ("+ 100", "+ 101", "the code of depth"),
        ("scaler(3)", "scaler(4)", "factor"),
        ("ndigits=6", "ndigits=5", "ndigits"),
        ("1e9", "1e8", "clipped"),
        ("offset=0.5", "offset=0.6", "offset"),
        ("shift=0.75", "shift=0.8", "shift"),
        ("offset + shift", "offset - shift", "the code of point"),
        ("[0, 1, 2, 3]", "[0, 1, 3, 2]", r"grid\['x'\]"),
        ("[0, 1, 2, 3]", "{0: 0, 1: 1, 2: 2, 3: 4}", r"grid\['x'\]"),
    ],
)
def test_any_change_is_refused_by_name(finished, old, new, named):
    assert NOTEBOOK.count(old) == 1
    with pytest.raises(ValueError, match=f"differs in: .*{named}"):
        run(NOTEBOOK.replace(old, new), finished)


def test_comments_caches_and_unused_variables_do_not_count(finished):
    before, comments = stamps(finished), 300 * "# a comment\n"
    found = run(f"{comments}{NOTEBOOK}\nunused = 5; setting.double; depth(9)", finished)
    assert stamps(finished) == before
    xr.testing.assert_identical(found, run(NOTEBOOK, None))


@pytest.mark.parametrize(
    ("since", "source"),
    [
        (11, "@dataclass(slots=True)\nclass A:\n    gain: int = 11"),
        (11, "class A(typing.NamedTuple):\n    gain: int = 11"),
        (11, "class P(typing.Protocol):\n    gain: int\nclass A(P):\n    gain = 11"),
        (11, "class A:\n    def __init__(self):\n        self.gain = sum(range(30)[1:11])"),
        (12, "type Number = int | float\nclass A[T]:\n    gain: Number = 11"),
        (14, "@dataclass\nclass A:\n    gain: Undefined = 11"),
    ],
)
def test_classes_of_each_python_count_by_their_content_alone(since, source, tmp_path):
    if sys.version_info.minor < since:
        pytest.skip(f"needs Python 3.{since}")
    hint = "Undefined" if since == 14 else "int"
    source = f"import typing\nfrom dataclasses import dataclass\n{source}\n"
    source += f"def point(x: {hint}):\n    return {{'y': A().gain}}"
    first, before = run(source, tmp_path), stamps(tmp_path)
    xr.testing.assert_identical(run(source.replace("\n", "\n# a comment\n"), tmp_path), first)
    assert stamps(tmp_path) == before
    with pytest.raises(ValueError, match="belongs to another sweep"):
        run(source.replace("11", "12"), tmp_path)
    with pytest.raises(ValueError, match="function must take the grid's"):
        run(source.replace("point(x", "point(z"), None)


def test_another_covshape_is_refused(finished, monkeypatch):
    monkeypatch.setattr("covshape.sweeps._checkpoint.SOURCE", "edited")
    with pytest.raises(ValueError, match="differs in: covshape's source.*load_checkpoint"):
        run(NOTEBOOK, finished)
    xr.testing.assert_identical(load_checkpoint(finished), run(NOTEBOOK, None))


@pytest.mark.parametrize(
    "source",
    [
        "file = Path('data/rays.csv')\npoint = lambda x: {'y': file.read_text()}",
        "file = 'data/rays.csv'\npoint = lambda x: {'y': Path(file).read_text()}",
        "point = lambda x: {'y': Path('data/rays.csv').read_text()}",
        "point = lambda x, n='rays': {'y': Path(f'data/{n}.csv').read_text()}",
        "folder = Path('.')\npoint = lambda x: {'y': (folder / 'data' / 'rays.csv').read_text()}",
        "grid = {'x': ['data/rays.csv']}\npoint = lambda x: {'y': Path(x).read_text()}",
    ],
)
def test_files_count_by_their_content(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = "from pathlib import Path\n" + source
    Path("data").mkdir()
    for _ in range(2):
        Path("data/rays.csv").write_text("1")
        assert run(source, "kept").y == "1"
    Path("data/rays.csv").write_text("2")
    with pytest.raises(ValueError, match="the content of"):
        run(source, "kept")


@pytest.mark.parametrize(
    "source",
    [
        "import own_model\npoint = lambda x: {'y': own_model.gain()}",
        "from own_model import gain\npoint = lambda x: {'y': gain()}",
        "def point(x):\n    import own_model\n    return {'y': own_model.gain()}",
    ],
)
def test_the_users_own_modules_count(source, tmp_path, monkeypatch):
    (tmp_path / "own_model.py").write_text("GAIN = 1\ndef gain():\n    return GAIN")
    monkeypatch.syspath_prepend(tmp_path)
    try:
        assert run(source, tmp_path / "kept").y == run(source, tmp_path / "kept").y == 1
        sys.modules["own_model"].GAIN = 2
        with pytest.raises(ValueError, match=r"GAIN \(was 1, now 2\)"):
            run(source, tmp_path / "kept")
    finally:
        del sys.modules["own_model"]


@pytest.mark.parametrize(
    ("source", "named"),
    [
        ("import threading\nlock = threading.Lock()\npoint = lambda x: lock", "'lock'"),
        ("stream = (i for i in [1])\npoint = lambda x: next(stream)", "'stream'"),
        ("point = lambda x: globals()['seed']", r"globals\(\)"),
    ],
)
def test_what_cannot_be_fingerprinted_is_refused(source, named, tmp_path):
    with pytest.raises(ValueError, match=f"cannot tell.*{named}"):
        run(source, tmp_path)
    assert not list(tmp_path.iterdir())


def test_sweeps_share_a_folder_by_name(tmp_path):
    for _ in range(2):
        assert run("point = lambda x: {'y': 1}", tmp_path, name="one").y == 1
        assert run("point = lambda x: {'y': 2}", tmp_path, name="two").y == 2


def test_only_failed_points_run_again(tmp_path, monkeypatch):
    source = (
        "import os\ngrid = {'x': ['A', 'B']}\npoint = lambda x: {'y': os.environ['POINT_' + x]}"
    )
    monkeypatch.setenv("POINT_A", "first")
    with pytest.raises(SweepError, match="x='B'"):
        run(source, tmp_path)
    monkeypatch.setenv("POINT_A", "second")
    monkeypatch.setenv("POINT_B", "second")
    assert list(run(source, tmp_path).y) == ["first", "second"]


def test_types_and_warnings_come_back_unchanged(tmp_path):
    def point(x):
        beam = xr.DataArray([1j, x], {"ue": ["a", "b"]}, attrs={"units": "s", "span": np.arange(2)})
        parts = {"beam": beam, "ok": True, "small": np.float32(x), "log": np.log(0.0)}
        return xr.Dataset(parts, {"carrier_ghz": 28}, {"exact": True, "note": None})

    found = []
    for checkpoint in ("", tmp_path, tmp_path):
        with pytest.warns(RuntimeWarning, match="divide by zero"):
            found.append(sweep(point, {"x": [1, 2]}, checkpoint=checkpoint))
    xr.testing.assert_identical(found[0], found[2])
    assert found[0].dtypes == found[2].dtypes


@pytest.mark.parametrize("damage", ["empty", "cut", "flipped", "swapped"])
def test_a_damaged_point_is_computed_again(damage, tmp_path):
    source = "grid = {'x': [0, 1]}\ndef point(x): return {'y': 0.1 + x}"
    expected = run(source, tmp_path)
    file, other = sorted(tmp_path.glob("*/*.npz"))
    data, number = file.read_bytes(), np.float64(0.1).tobytes()
    damaged = {"empty": b"", "cut": data[:-40], "flipped": data.replace(number, bytes(8))}
    file.write_bytes(damaged.get(damage, other.read_bytes()))
    with pytest.warns(UserWarning, match="point-000000.npz is unusable"):
        xr.testing.assert_identical(run(source, tmp_path), expected)


@pytest.mark.parametrize(
    ("text", "message"), [("{", "damaged"), ("[]", "damaged"), ('{"format": 2}', "has format 2")]
)
def test_an_unreadable_manifest_is_refused(text, message, tmp_path):
    (tmp_path / "point").mkdir()
    (tmp_path / "point" / "sweep.json").write_text(text)
    with pytest.raises(ValueError, match=message):
        run(NOTEBOOK, tmp_path)


def test_a_file_is_no_checkpoint(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ValueError, match="writable folder"):
        run(NOTEBOOK, tmp_path / "file")


def test_an_interrupted_write_leaves_no_point(tmp_path, monkeypatch):
    def half(file, *arrays, **named):
        file.write(b"PK")
        raise KeyboardInterrupt

    monkeypatch.setattr(np, "savez", half)
    with pytest.raises(KeyboardInterrupt):
        run("def point(x): return {'y': 1}", tmp_path)
    assert [file.name for file in (tmp_path / "point").iterdir()] == ["sweep.json"]


def test_format_1_of_the_first_release_opens_whole():
    """The fixture has no labels. Never write it again."""
    with pytest.warns(UserWarning, match=r"few samples \[at point=0\]"):
        found = load_checkpoint(Path(__file__).parent / "format_1")
    rate = ("point", "ue"), [[1.5, 2.5]], {"units": "bit/s/Hz"}
    expected = xr.Dataset({"rate": rate}, {"point": [0], "ue": ["a", "b"]}, {"seed": 0})
    xr.testing.assert_identical(found, expected)


def test_an_unfinished_checkpoint_opens_under_its_labels(tmp_path):
    grid = {"size": [2, 0, np.inf], "array": [(8, 4), None], "on": [True]}
    with pytest.raises(SweepError) as caught:
        sweep(lambda size, array, on: {"y": 1 / size, "text": "a"}, grid, checkpoint=tmp_path)
    with pytest.warns(UserWarning, match="2 of 6 points are not finished"):
        xr.testing.assert_identical(load_checkpoint(tmp_path), caught.value.partial)

    (damaged := tmp_path / "lambda" / "point-000000.npz").write_bytes(b"")
    with pytest.warns(UserWarning, match="unusable|3 of 6"):
        found = load_checkpoint(tmp_path / "lambda")
    np.testing.assert_array_equal(found.y.sel(size=2), [[np.nan], [0.5]])
    assert damaged.read_bytes() == b""


def test_points_that_never_fitted_are_named_on_loading(tmp_path):
    with pytest.raises(SweepError):
        sweep(lambda x: {f"y{x}": 1}, {"x": [1, 2]}, checkpoint=tmp_path)
    with pytest.warns(UserWarning, match="x=2: its result does not fit"):
        assert load_checkpoint(tmp_path).y1.sel(x=1) == 1


def test_a_folder_without_exactly_one_sweep_is_named(tmp_path):
    with pytest.raises(ValueError, match="holds no sweep.json"):
        load_checkpoint(tmp_path / "absent")
    for name in ("one", "two"):
        with pytest.raises(SweepError):
            sweep(lambda x: 1 / x, {"x": [0]}, checkpoint=tmp_path, name=name)
    with pytest.raises(ValueError, match="several sweeps; give one of .*one, .*two"):
        load_checkpoint(tmp_path)
    with pytest.raises(ValueError, match="no finished point"):
        load_checkpoint(tmp_path / "one")


SCRIPT = """
import os, sys, time

def logged(x):
    with open(os.environ["CALLS"], "a") as file:
        print(x, os.getpid(), file=file)
    time.sleep(100 * (x >= int(os.environ["HANG_FROM"])))
    return point(x)

found = cs.sweep(logged, grid, workers=int(sys.argv[1]), checkpoint="kept")
found.to_netcdf("found.nc", engine="h5netcdf")
"""


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_killed_run_resumes_under_another_file_name_and_hash_seed(workers, tmp_path):
    psutil = pytest.importorskip("psutil")

    def start(name, hash_seed, hang_from, workers):
        (tmp_path / f"{name}.py").write_text("\n" * hash_seed + NOTEBOOK + SCRIPT)
        (tmp_path / name).touch()
        env = {"CALLS": name, "HANG_FROM": str(hang_from), "PYTHONHASHSEED": str(hash_seed)}
        command = [sys.executable, f"{name}.py", str(workers)]
        return subprocess.Popen(command, cwd=tmp_path, env=os.environ | env)

    def calls(name):
        return dict(map(int, line.split()) for line in (tmp_path / name).read_text().splitlines())

    def wait_until(condition):
        deadline = time.monotonic() + 90
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    def stopped(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    with start("first", 1, 2, workers) as first:
        try:
            wait_until(
                lambda: (
                    first.poll() or (len(stamps(tmp_path / "kept")) == 2 and 2 in calls("first"))
                )
            )
        finally:
            first.kill()
    assert first.returncode == -signal.SIGKILL
    wait_until(lambda: all(map(stopped, calls("first").values())))

    assert start("second", 2, 4, 1).wait() == 0
    assert list(calls("second")) == [2, 3]
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "found.nc"), run(NOTEBOOK, None))

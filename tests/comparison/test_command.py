"""``covshape compare`` as a user runs it."""

import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr

import covshape as cs
from covshape import _progress, cli
from covshape.comparison.command import FLAGS
from covshape.comparison.compare import DEFAULT_SCHEMES
from covshape.designs.racing import race
from tools.notebooks import ROOT

QUICK = ["--schemes", "A,B", "--effort", "0.01"]


def test_flags_give_the_librarys_result(tmp_path, capsys):
    flags = "--transmitter 3 --ues 0,2 --bs-antennas 2x2 --bs-slants-deg -45,45 --bs-pattern sector"
    flags += " --ue-antennas 1 --ue-slants-deg 0,90 --bs-power-dbm 20 --ue-noise-dbm -90"
    flags += " --coherence-block 50 --soundings 8 --seed 2"
    cli.main(["compare", "umi_hotspots", *flags.split(), *QUICK, "--output", str(tmp_path)])
    channels = cs.load_channels(
        cs.example_table("umi_hotspots"),
        transmitter=3,
        ues=[0, 2],
        bs_antennas=cs.AntennaArray(2, 2, axis=(0, 1, 0), slants_deg=(-45, 45), pattern="sector"),
        ue_antennas=cs.AntennaArray(1, axis=(0, 1, 0), slants_deg=(0, 90)),
    )
    link = cs.Link(bs_power_dbm=20, ue_noise_dbm=-90, coherence_block=50)
    learned = cs.learn_channels(channels, link, 8, seed=2)
    found = cs.compare(channels, link, schemes=["A", "B"], believed=learned, effort=0.01, seed=2)
    saved = xr.load_dataset(tmp_path / "comparison.nc")
    np.testing.assert_allclose(saved.rates, found.data.rates, 1e-5, 1e-9)
    assert capsys.readouterr().out.startswith(str(found))


def test_it_needs_no_book_extra_and_prints_a_files_warning_once(tmp_path):
    (tmp_path / "rays.csv").write_text("ue,P,aod_az_deg,aoa_az_deg\n0,-90,0.5,1\n1,-90,1.5,2\n")
    hidden = ["matplotlib", "tabulate", "yaml", "pydantic", "IPython", "dask"]
    code = f"import sys; sys.modules.update(dict.fromkeys({hidden}))\n"
    code += "from covshape.cli import main; main()"
    words = ["compare", "rays.csv", "--columns", "P=power_db", "--bs-antennas", "4", *QUICK]
    command = [sys.executable, "-c", code, *words, "--output", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.lstrip().startswith("Warning:") and done.stdout.count("radians") == 1
    assert all(line.startswith("compare:") for line in done.stderr.splitlines())
    assert len(list((tmp_path / "out").iterdir())) == 4


def test_a_log_gets_whole_lines_of_progress_from_the_command_alone(capsys, monkeypatch):
    def slow(*args, **options):
        for _ in range(0 if logged else 200):  # wait for the first line
            time.sleep(0.05)
            logged.extend(capsys.readouterr().err.splitlines(keepends=True))
            if logged:
                break
        return race(*args, **options)

    module, logged = sys.modules[cs.compare.__module__], []
    monkeypatch.setattr(module, "race", slow)
    monkeypatch.setattr(_progress, "_DELAY_S", 0)
    cli.main(["compare", "cdl", "--bs-antennas", "4", *QUICK])
    assert logged[0].startswith("compare:") and "\r" not in logged[0]
    assert _progress._screen() is None


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("missing.csv", "no such file"),
        ("cdl --bs-antennas many", "--bs-antennas"),
        ("cdl --bs-antennas 0", "bs_antennas is 0"),
        ("cdl --bs-slants-deg -45,45", "slants_deg"),
        ("cdl --ue-pattern dipole", "ue_pattern is 'dipole'"),
        ("cdl --pilots 0,1", "pilots has 2 entries"),
        ("cdl --coherence-block 1", "no scheme's pilots fit"),
        ("cdl --output taken/out", "--output"),
        ("umi_hotspots", "several transmitters"),
    ],
)
def test_bad_input_gives_one_line(words, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    with pytest.raises(SystemExit) as stop:
        cli.main(["compare", *words.split()])
    message = stop.value.code if isinstance(stop.value.code, str) else capsys.readouterr().err
    assert stop.value.code and cause in message and len(message.splitlines()) == 1


def test_the_version(capsys):
    with pytest.raises(SystemExit) as stop:
        cli.main(["--version"])
    assert not stop.value.code and capsys.readouterr().out == f"covshape {cs.__version__}\n"


def test_the_manuals_example_runs_and_its_tables_are_complete(capsys):
    page = (ROOT / "chapters/reference/comparing.md").read_text(encoding="utf-8")
    exec(page.split("```python")[1].split("```")[0], {})
    assert "Under your BS" in capsys.readouterr().out
    flags = [name.replace("ue_", "bs_") for group in FLAGS.values() for name, *_ in group]
    assert all(f"--{name.replace('_', '-')}" in page for name in flags)
    assert all(f"| `{name}` |" in page for name in DEFAULT_SCHEMES)

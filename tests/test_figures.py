"""The figure notebooks, run through papermill's command line as a researcher would."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import nbformat
import papermill
import pytest
import xarray as xr

import covshape as cs

FIGURES = sorted((Path(__file__).parents[1] / "chapters" / "figures").glob("fig*.ipynb"))


def run(number, folder, **parameters):
    options = [word for item in parameters.items() for word in ("-p", *map(str, item))]
    command = [sys.executable, "-m", "papermill", FIGURES[number - 1], "out.ipynb", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("number", range(1, 10))
def test_help_lists_every_parameter_and_each_is_used(number):
    notebook = nbformat.read(FIGURES[number - 1], 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    (cell,) = [cell for cell in code if "parameters" in cell.metadata.get("tags", [])]
    listed = papermill.inspect_notebook(str(FIGURES[number - 1]))
    assert list(listed) == [line.split(":")[0] for line in cell.source.splitlines() if line]
    assert all(entry["help"] for entry in listed.values())
    assert {"seed", "bs_antennas", "ue_antennas", "output_dir", "wall_x_m"} <= set(listed)
    rest = "\n".join(other.source for other in code if other is not cell)
    passed = {"output_dir", *vars(cs.Street()), *(vars(cs.Link()) if "link_from" in rest else ())}
    assert [name for name in listed if name not in passed and name not in rest] == []


UNUSUAL = {
    1: {"ue_antennas": 1, "bs_antennas": 1, "wall_x_m": "[]", "scatterers_m": "[[9, 20]]"},
    2: {"ue_antennas": 4, "candidates": 5, "starts": 3},
    3: {"ue_power_dbm": 10, "realizations": 5, "pilots": "0,1", "estimator": "joint"},
    5: {
        "spacing_m": "30 0 2 5",
        "bs_power_dbm": "[-10, 0]",
        "realizations": 5,
        "gains": "fixed_los",
    },
    6: {"ues": 3, "step_size": 0.5, "ue_antennas": 3},
    7: {"spacing_m": 3, "scheduling": "false", "realizations": 5, "ues": 1, "workers": 2},
    8: {"ues": 12, "groups": 3, "bs_rows": 1},
    9: {"bs_antennas": 8, "bs_rows": 2, "realizations": 5, "precoder": "block_diagonalization"},
}


@pytest.mark.parametrize("number", UNUSUAL)
def test_unusual_settings_run_to_the_end(number, tmp_path):
    result = run(number, tmp_path, output_dir="results", **UNUSUAL[number])
    assert result.returncode == 0, result.stderr
    assert {p.suffix for p in (tmp_path / "results").iterdir()} == {".pdf", ".png", ".csv", ".nc"}
    data = xr.load_dataset(tmp_path / "results" / f"{FIGURES[number - 1].stem}.nc")
    assert all(variable.notnull().all() for variable in data.data_vars.values())


def test_parameters_reach_the_stored_numbers(tmp_path):
    settings = {
        "bs_antennas": "8,16",
        "spacing_m": 9,
        "ue_power_dbm": 0,
        "realizations": 20,
        "seed": 4,
    }
    assert run(4, tmp_path, output_dir="results", **settings).returncode == 0
    data = xr.load_dataset(tmp_path / "results" / "fig4_antennas.nc")
    channels = replace(cs.NLOS_PAIR, spacing_m=9).channels(16)
    expected = cs.simulate(channels, None, cs.Link(ue_power_dbm=0), 20, seed=4).sum_rate
    assert data.sum_rate.sel(bs_antennas=16, scheme="B", bs_power_dbm=30) == pytest.approx(expected)
    assert json.loads(data.attrs["parameters"])["bs_antennas"] == [8, 16]


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"realisations": 10}, "unknown parameter realisations. Did you mean realizations?"),
        ({"pilots": "0,1,0"}, "pilots has 3 entries"),
    ],
)
def test_a_bad_parameter_stops_the_run_by_name(bad, message, tmp_path):
    result = run(4, tmp_path, output_dir="results", **bad)
    assert result.returncode != 0
    assert message in result.stderr
    assert not (tmp_path / "results").exists()

"""Parameters, result files and tables of covshape.book."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import covshape as cs
from covshape import book


def read(kind, value, name="x"):
    namespace = {"__annotations__": {name: kind}, name: value}
    assert book.read_parameters(namespace) == {name: namespace[name]}
    return namespace[name]


@pytest.mark.parametrize(
    ("kind", "typed", "expected"),
    [
        *[
            (list[int], text, [64, 128])
            for text in ("[64,128]", "64,128", "64 128", " (64, 128) ", "[64 128]")
        ],
        (list[int], 64, [64]),
        (list[int], "[]", []),
        (list[int], range(2), [0, 1]),
        (list[float], "[-10, 1e1]", [-10, 10]),
        (list[list[float]], "[[1,2],[3,4]]", [[1, 2], [3, 4]]),
        (list[list[float]], "(1, 2), (3, 4)", [[1, 2], [3, 4]]),
        (list[list[float]], "[[1, 2]]", [[1, 2]]),
        (list[list[float]], "1,2", [[1, 2]]),
        (list[str], "no, 007", ["no", "007"]),
        *[(bool, text, False) for text in ("false", "FALSE", "no", 0)],
        (bool, "true", True),
        (float, "1e-6", 1e-6),
        (int, 1e3, 1000),
        (str, 2026, "2026"),
        (str, None, ""),
    ],
)
def test_values_as_people_type_them(kind, typed, expected):
    assert read(kind, typed) == expected


@pytest.mark.parametrize(
    ("name", "kind", "typed"),
    [
        ("realizations", int, 2.5),
        ("realizations", int, True),
        ("realizations", int, 1),
        ("bs_antennas", list[int], "[64, 0]"),
        ("bs_antennas", list[int], "[64,"),
        ("ue_antennas", int, "2,4"),
        ("spacing_m", float, "nan"),
        ("spacing_m", float, "2,5"),
        ("scheduling", bool, "maybe"),
        ("output_dir", str, __file__ + "/results"),
    ],
)
def test_impossible_values_are_named(name, kind, typed):
    with pytest.raises(ValueError, match=name):
        read(kind, typed, name)


def test_link_from_keeps_zero_powers_and_drops_zero_lengths():
    link = book.link_from({"bs_power_dbm": 0.0, "pilots": [], "pilot_length": 0, "seed": 3})
    assert link == cs.Link(bs_power_dbm=0)


DATA = xr.Dataset(
    {"rate": (("ue", "power"), [[1 / 3, 2], [3, 4]]), "vector": ("ue", [1j, 2]), "count": 7},
    coords={"ue": ["=1+1", "b"], "power": [0, 10]},
)


def test_result_files_hold_the_data_and_its_provenance(tmp_path):
    parameters = {"seed": 5, "sizes": [1, 2], "output_dir": str(tmp_path / "new" / "folder")}
    book.save_results("run", Figure(), DATA, parameters)
    folder = tmp_path / "new" / "folder"
    assert sorted(p.name for p in folder.iterdir()) == ["run.csv", "run.nc", "run.pdf", "run.png"]
    stored, table = xr.load_dataset(folder / "run.nc"), pd.read_csv(folder / "run.csv")
    xr.testing.assert_equal(stored.rate, DATA.rate)
    np.testing.assert_array_equal(stored.vector_real + 1j * stored.vector_imag, DATA.vector)
    assert table.rate.dropna().tolist() == [1 / 3, 2, 3, 4]
    assert table["count"].dropna().tolist() == [7]
    assert set(table.ue.dropna()) == {"'=1+1", "b"}
    for record in (stored.attrs, table.iloc[0]):
        assert (record["format_version"], record["seed"]) == (1, 5)
        assert json.loads(record["parameters"]) == parameters
        assert json.loads(record["versions"])["numpy"] == np.__version__


def test_a_failed_write_replaces_nothing(tmp_path):
    (tmp_path / "run.png").write_text("old")
    unstorable = DATA.assign_attrs(bad={"a": 1})
    with pytest.raises(TypeError):
        book.save_results("run", Figure(), unstorable, {"output_dir": str(tmp_path)})
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("run.png", "old")]


@pytest.mark.parametrize(
    ("b", "words"), [(7, "(A) leads by 3.00"), (9.5, "level"), (12, "(B) leads")]
)
def test_a_lead_within_the_error_is_not_called(b, words):
    data = xr.Dataset({"sum_rate": ("scheme", [10, b]), "sum_rate_error": ("scheme", [0.3, 0.4])})
    assert words in book.leader(data.assign_coords(scheme=["A", "B"]))

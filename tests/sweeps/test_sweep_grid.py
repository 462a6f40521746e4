"""Labels, layout, failures and bad input of a sweep."""

import functools
import subprocess
import sys
import warnings

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from covshape.sweeps import SweepError, sweep

axes = st.lists(st.integers(-50, 50), min_size=1, max_size=4, unique=True)


def constant(x):
    return {"y": 1.0}


@given(axes, axes)
def test_each_result_lands_under_its_labels(a, b):
    found = sweep(lambda a, b: {"y": 1000 * a + b}, {"a": a, "b": np.array(b)})
    assert found.y.dims == ("a", "b")
    assert (list(found.a), list(found.b)) == (a, b)
    np.testing.assert_array_equal(found.y, np.add.outer(1000 * np.array(a), b))


def test_units_and_inner_coordinates_survive():
    def rates(x):
        ue = xr.Variable("ue", ["near", "far"], {"long_name": "UE"})
        rate = xr.DataArray([x, 2 * x], {"ue": ue}, "ue", attrs={"units": "bit/s/Hz"})
        return xr.Dataset({"rate": rate}, {"x": x}, {"seed": 3, "own": x})

    found = sweep(rates, {"x": [1, 2]})
    assert found.rate.sel(x=2, ue="far") == 4
    assert found.rate.attrs == {"units": "bit/s/Hz"}
    assert found.ue.attrs == {"long_name": "UE"}
    assert found.attrs == {"seed": 3}


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([(8, 4), (16, 2)], ["(8, 4)", "(16, 2)"]),
        (np.array([[0, 1], [1, 1]]), ["(0, 1)", "(1, 1)"]),
        ([None, 2, "a"], ["None", "2", "a"]),
        ([np.mean, np.median], ["mean", "median"]),
        ([object(), object()], ["object 0", "object 1"]),
        ({"one": object(), (2, 3): object()}, ["one", "(2, 3)"]),
        ([0, 2.5, np.inf], [0, 2.5, np.inf]),
        ([False, True], [False, True]),
    ],
)
def test_labels_can_be_stored(values, labels, tmp_path):
    found = sweep(constant, {"x": values})
    assert list(found.x.values) == labels
    found.to_netcdf(tmp_path / "found.nc", engine="h5netcdf")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "found.nc"), found)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"grid": {}}, "grid is {}"),
        ({"grid": {"x": []}}, "'x'.* is empty"),
        ({"grid": {"x": [1, 2, 1.0]}}, "1 more than once"),
        ({"grid": {"x": [(1, 2), (1, 2)]}}, "more than once"),
        ({"grid": {"x": 2 * [object()]}}, "more than once"),
        ({"grid": {"x": [np.nan]}}, "NaN"),
        ({"grid": {"x": 3}}, "is 3; give a list"),
        ({"grid": {"x": "[1, 2]"}}, "give a list"),
        ({"grid": {"x": {"a", "b"}}}, "give a list"),
        ({"grid": {"z": [1]}}, r"must take the grid's \['z'\]"),
        ({"function": 3}, "not a callable"),
        ({"workers": 0}, "workers is 0"),
        ({"workers": "2"}, "workers is '2'"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "leave it at 1"),
        ({"scheduler": 8786}, "scheduler is 8786"),
        ({"checkpoint": True}, "checkpoint is True"),
        ({"name": "../up"}, "name is '../up'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        sweep(**{"function": constant, "grid": {"x": [1]}} | arguments)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: {"y": xr.DataArray(np.ones(x), dims="ue")}, "sizes {'ue': 2}, not {'ue': 1}"),
        (lambda x: {"y": xr.DataArray([1], {"ue": [x]})}, r"coordinate 'ue' is \[2\]"),
        (lambda x: {"y": xr.DataArray(1, attrs={"units": "W" * x})}, "attributes"),
        (lambda x: {f"y{x}": 1}, "variables"),
        (lambda x: {"y": "text" if x == 2 else 1}, "holds"),
        (lambda x: {n: xr.DataArray([1], {"ue": [n]}) for n in "ab"}, "align"),
        (lambda x: {"y": np.ones(3)}, "no dimension names"),
        (lambda x: {"y": None}, "numbers or text"),
        (lambda x: {"x": 5}, "both have 'x'"),
        (lambda x: None, "function returned None"),
    ],
)
def test_results_that_do_not_stack_are_an_error(function, message):
    with pytest.raises(SweepError, match=f"(?s)x=2: .*{message}"):
        sweep(function, {"x": [1, 2]})


def test_a_failed_point_is_named_and_the_rest_kept():
    with pytest.raises(SweepError, match="x=0, s='a': ZeroDivisionError") as caught:
        sweep(lambda x, s: {"y": 4 // x, "text": s}, {"x": [0, 1, 2], "s": ["a"]})
    assert list(caught.value.failures) == [(0, "a")]
    np.testing.assert_array_equal(caught.value.partial.y[:, 0], [np.nan, 4, 2])
    assert list(caught.value.partial.text.values[:, 0]) == ["", "a", "a"]
    assert "4 // x" in caught.value.__notes__[0]


def test_a_shared_generator_is_refused():
    rng = np.random.default_rng(0)

    def draw():
        return rng.normal()

    with pytest.raises(ValueError, match="generator 'rng'"):
        sweep(lambda x: {"y": draw()}, {"x": [1]})
    with pytest.raises(ValueError, match="generator 'source'"):
        sweep(functools.partial(lambda x, source: {"y": 1}, source=rng), {"x": [1]})


def test_a_point_cannot_change_the_arguments_of_the_next():
    found = sweep(lambda stack, x: {"y": stack.pop()}, {"stack": {"s": [1, 2]}, "x": [0, 1]})
    assert found.y.values.tolist() == [[2, 2]]


def test_the_callers_warning_filters_decide():
    def noisy(x):
        warnings.warn("few samples", RuntimeWarning, stacklevel=1)
        return {"y": x}

    with warnings.catch_warnings(action="error"), pytest.raises(RuntimeWarning, match="x=1"):
        sweep(noisy, {"x": [1]})


def test_importing_loads_no_heavy_package():
    code = "import covshape.sweeps, sys; print({'xarray', 'dask', 'joblib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

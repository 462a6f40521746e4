"""Real worker processes and a real Dask cluster, both with workers that die."""

import os
import sys
import threading
import time
import warnings

import numpy as np
import pytest
import xarray as xr
from threadpoolctl import threadpool_info, threadpool_limits

import covshape as cs
from covshape.sweeps import SweepError, sweep

SETTINGS = {"seed": 0}
VIEW = np.random.default_rng(0).normal(size=(300, 400))[::-2, ::3]


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"allowed_failures": 1, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as running:
        yield running


@pytest.fixture(params=["cores", "dask"])
def executor(request):
    if request.param == "cores":
        return {"workers": 2}
    return {"scheduler": request.getfixturevalue("cluster").scheduler_address}


def rates(channels, power):
    if power == 10:
        warnings.warn("low power", RuntimeWarning, stacklevel=1)
    link = cs.Link(pilots=[0, 0], bs_power_dbm=power)
    outcome = cs.simulate(channels, None, link, realizations=50, seed=SETTINGS["seed"])
    return {
        "rate": xr.DataArray(outcome.rates, {"ue": ["a", "b"]}, attrs={"units": "bit/s/Hz"}),
        "rounding": xr.DataArray(VIEW @ VIEW[0] + VIEW.sum()),
        "threads": max(pool["num_threads"] for pool in threadpool_info()),
    }


def test_every_executor_gives_the_same_bits_and_warnings(executor, monkeypatch):
    monkeypatch.setitem(SETTINGS, "seed", 7)  # a worker that imported this file would see 0
    samples = np.random.default_rng(0).normal(size=(2, 2, 100, 2, 4)) * 1e-4
    grid = {"channels": [cs.Channels.from_samples(h) for h in samples], "power": [10, 20, 30]}
    found = []
    for options in ({}, executor):
        expected = pytest.warns(RuntimeWarning, match="low power .*power=10 and 1 more")
        with expected as caught, threadpool_limits(2):
            found.append(sweep(rates, grid, **options))
        assert sum("low power" in str(warning.message) for warning in caught) == 1
    xr.testing.assert_identical(*found)
    assert (found[0].threads == 1).all()


def test_the_order_of_completion_does_not_matter(executor, tmp_path):
    def first_ends_last(x):
        deadline = time.monotonic() + 60
        while x == 0 and not (tmp_path / "1").exists():
            assert time.monotonic() < deadline
            time.sleep(0.01)
        time.sleep(0.2 * (x == 0))
        (tmp_path / str(x)).touch()
        return {"y": 10 * x}

    assert list(sweep(first_ends_last, {"x": [0, 1]}, **executor).y) == [0, 10]


def test_dying_workers_cost_only_the_point_that_always_kills(executor, tmp_path):
    def fragile(x):
        if x == "kills once" and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        if x == "always kills":
            os._exit(1)
        return {"y": 1 / 0 if x == "raises" else len(x)}

    with pytest.raises(SweepError, match="x='always kills': its worker process died") as caught:
        sweep(fragile, {"x": ["kills once", "a", "always kills", "raises", "bb"]}, **executor)
    assert (tmp_path / "died").exists()
    assert "ZeroDivisionError" in caught.value.failures["raises",]
    np.testing.assert_array_equal(caught.value.partial.y, [10, 1, np.nan, np.nan, 2])


def test_a_checkpoint_passes_between_executors(cluster, tmp_path):
    def process(x):
        return {"pid": os.getpid()}

    remote = sweep(process, {"x": [0, 1]}, checkpoint=tmp_path, scheduler=cluster.scheduler_address)
    assert os.getpid() not in remote.pid
    xr.testing.assert_identical(sweep(process, {"x": [0, 1]}, checkpoint=tmp_path), remote)


def test_what_cannot_be_sent_is_refused(executor):
    with pytest.raises(ValueError, match=r"grid\['x'\] cannot be sent.*lock"):
        sweep(lambda x: {"y": 1}, {"x": [threading.Lock()]}, **executor)


def test_a_cluster_with_other_source_is_refused(cluster, monkeypatch):
    monkeypatch.setattr("covshape.sweeps._executors.SOURCE", "edited")
    with pytest.raises(SweepError, match="another version of covshape"):
        sweep(lambda x: {"y": 1}, {"x": [1]}, scheduler=cluster.scheduler_address)


def test_a_scheduler_that_has_stopped_is_named():
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    options = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=options
    ) as stopped:
        address = stopped.scheduler_address
    with (
        sys.modules["dask"].config.set({"distributed.comm.timeouts.connect": "200ms"}),
        pytest.raises(ValueError, match="no Dask scheduler answers"),
    ):
        sweep(lambda x: {"y": 1}, {"x": [1]}, scheduler=address)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match=r"\[dask\]"):
        sweep(lambda x: {"y": 1}, {"x": [1]}, scheduler="tcp://127.0.0.1:1")

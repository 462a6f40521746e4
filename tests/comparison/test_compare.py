"""`compare` against direct simulations, its result's forms, and its refusals."""

import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import covshape as cs
from covshape import _progress
from tests.link.test_base_station import downlink_mmse
from tests.link.test_pilot_matrices import NOISE, cell

CHANNELS, LINK = cell(np.random.default_rng(0), ues=4, m=8), cs.Link(**NOISE)
MINE = ([[0, 1]] * 4, replace(LINK, pilots=range(4)))
FAIR = {"estimator": "joint", "precoder": "robust_wmmse_fair"}


@pytest.fixture(scope="module")
def found():
    return cs.compare(
        CHANNELS, LINK, own={"mine": MINE}, precoder=downlink_mmse, effort=0.1, seed=3
    )


def test_each_entry_is_a_direct_simulation_with_its_count(found):
    stations = {"paper": {}, "fair": FAIR, "yours": FAIR | {"precoder": downlink_mmse}}
    for bs, options in stations.items():
        for name, (shaping, link) in {"B": (None, LINK), "mine": MINE}.items():
            one = found.data.sel(bs=bs, scheme=name)
            rates = cs.simulate(CHANNELS, shaping, link, int(one.realizations), 3, **options).rates
            assert_allclose(one.rates, rates)
            assert_allclose(one.geometric_mean_rate, np.prod(rates) ** 0.25)
            assert one.starved_ues == np.sum(rates < 0.1)


def test_losers_get_fewer_draws_and_the_winner_is_confirmed_on_new_ones(found):
    strong = found.data.sel(bs="strong")
    assert strong.realizations.sel(scheme="A") < strong.realizations.max()
    best = found.table().query("verdict.str.contains('highest')").iloc[0]
    names = [str(name) for name in strong.scheme[strong.competes == 1].values if name != "mine"]
    again = cs.compare(CHANNELS, LINK, schemes=names, effort=0.1, seed=4).data.sum_rate
    assert again.sel(bs=best.bs, scheme=best.scheme) > 0.97 * again.max()


def test_it_prints_plots_and_saves(found, tmp_path):
    assert str(found).startswith(found.verdict) and str(found) == found._repr_markdown_()
    assert "one transmit chain" in found.verdict and "your scheme *mine*" in found.verdict
    assert len(found.plot().axes[0].get_yticklabels()) == found.data.sizes["scheme"]
    assert len(found.save(tmp_path / "new")) == len(list((tmp_path / "new").iterdir())) == 5
    assert found.verdict in (tmp_path / "new/verdict.md").read_text(encoding="utf-8")
    table = pd.read_csv(tmp_path / "new/comparison.csv").set_index(["bs", "scheme"])
    data = xr.load_dataset(tmp_path / "new/comparison.nc")
    assert_allclose(table.sum_rate_bit_per_s_per_hz, found.data.sum_rate.values.ravel())
    assert (
        data.format_version == table.format_version.iloc[0] == 1 and data.verdict == found.verdict
    )
    pilots = np.load(tmp_path / "new/pilots.npz")
    for name in ("A", "B", "fair pilots"):
        one, link = data.sel(bs="fair", scheme=name), replace(LINK, pilot_matrices=pilots[name])
        shaping = [v[:, v.any(axis=0)] for v in pilots[f"{name} shaping"]]
        direct = cs.simulate(CHANNELS, shaping, link, int(one.realizations), 3, **FAIR)
        assert_allclose(one.rates, direct.rates, 1e-5)


def test_a_failed_save_leaves_nothing(found, tmp_path, monkeypatch):
    monkeypatch.setattr(np, "savez", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        found.save(tmp_path)
    assert not list(tmp_path.iterdir())


def test_beliefs_choose_the_beams_and_mislead_the_bs():
    learned = cs.learn_channels(CHANNELS, LINK, 4)
    data = cs.compare(CHANNELS, LINK, schemes=["A"], believed=learned, realizations=9).data
    vectors = cs.block_coordinate_descent(learned).vectors
    direct = cs.simulate(CHANNELS, vectors, LINK, 9, believed=learned, **FAIR)
    assert_allclose(data.rates.sel(bs="fair", scheme="A"), direct.rates)


@pytest.mark.parametrize(
    "changes",
    [
        {"coherence_block": 4},
        {"pilot_length": 1},
        {"bs_power_dbm": [0, 20]},
        {"slots": [0, 0, 1, 1]},
        {"bs_power_dbm": -40},
    ],
)
def test_any_link_gets_a_finite_answer(changes, tmp_path):
    found = cs.compare(CHANNELS, replace(LINK, **changes), effort=0.02)
    assert np.isfinite(found.data.to_dataarray()).all() and "nan" not in str(found).split()
    assert ("B" in found.data.scheme) == ({"coherence_block", "pilot_length"}.isdisjoint(changes))
    left_out = found.verdict.partition("do not fit this link:")[2].partition("\n")[0]
    assert ("(B);" in left_out) == ("B" not in found.data.scheme)
    assert found.save(tmp_path)


@pytest.mark.parametrize("antennas", [[1], [2], [1, 1], [1, 3, 2]])
def test_any_phones_get_an_answer(antennas):
    channels = cs.Street(ues=len(antennas)).channels(8, [cs.AntennaArray(n) for n in antennas])
    assert cs.compare(channels, cs.Link(), effort=0.02).data.sum_rate.min() > 0


def test_a_checkpoint_gives_the_same_result(tmp_path):
    options = {"schemes": ["A", "B"], "realizations": 4}
    plain = cs.compare(CHANNELS, LINK, **options)
    for _ in range(2):
        kept = cs.compare(CHANNELS, LINK, checkpoint=str(tmp_path), **options)
        xr.testing.assert_allclose(kept.data, plain.data)
        assert kept.verdict == plain.verdict


def test_warnings_about_the_file_stand_above_the_verdict(tmp_path):
    np.save(tmp_path / "h.npy", CHANNELS.sample(60).real)
    with pytest.warns(UserWarning, match="real-valued"):
        channels = cs.load_channels(tmp_path / "h.npy", axes="K,T,N,M")
    text = cs.compare(channels, LINK, schemes=["B"], realizations=2).verdict
    assert text.index("real-valued") < text.index("For the highest")


def test_it_shows_one_bar(monkeypatch):
    lines, drawn = [], threading.Event()
    monkeypatch.setattr(_progress, "_DELAY_S", 0)
    monkeypatch.setattr(_progress, "_screen", lambda: lambda x: (lines.append(x), drawn.set()))

    def slow(estimates, known):
        assert drawn.wait(60)
        return downlink_mmse(estimates, known)

    cs.compare(CHANNELS, LINK, schemes=["B"], precoder=slow, realizations=2)
    assert all(line.startswith("compare") for line in lines[:-1]) and lines[-1] == ""


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"schemes": "A"}, "schemes is 'A'"),
        ({"schemes": ["C"]}, "schemes is 'C'"),
        ({"schemes": ["B orthogonal"]}, "no scheme's pilots fit"),
        ({"own": {"A": MINE}}, "own has the name 'A'"),
        ({"own": {"file": MINE}}, "own has the name 'file'"),  # as numpy.savez calls its first
        ({"own": {"A shaping": MINE}}, "own has the name 'A shaping'"),
        ({"own": {"mine": LINK}}, "must be a pair"),
        ({"own": {"mine": (None, replace(LINK, bs_power_dbm=40))}}, "another bs_power_dbm"),
        ({"believed": CHANNELS.select([0])}, "believed is"),
        ({"precoder": "zf"}, "precoder is 'zf'"),
        ({"estimator": "joint"}, "give its precoder"),
        ({"effort": 0}, "effort is 0"),
        ({"realizations": 1}, "realizations is 1"),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        cs.compare(CHANNELS, LINK, **options)

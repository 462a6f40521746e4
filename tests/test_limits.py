"""Sizes past the limits are refused by name before anything is allocated, and 1e4 is whole."""

import inspect
import json
import os
import re
import subprocess
import sys
import tracemalloc
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import covshape as cs
from covshape import _checks
from covshape.link import errors
from covshape.link.estimation import ESTIMATORS
from tests.literal import crandn

SCENE = cs.Scene([(-2, 50), (2, 50)], walls=(cs.Wall((30, 0), rays=300),))
PAIR, WIDE = SCENE.channels(4), cs.Channels.from_paths([[[1]]], [np.ones((10**5, 1))])
CROWD = cs.Channels.from_paths(np.ones((100, 2, 1)), np.ones((100, 2, 1)))


def view(*shape):
    return np.broadcast_to(1.0, shape)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: cs.ula_response(10**12, 30), "^antennas"),
        (lambda: cs.ula_response(10**6, np.arange(1000)), "antennas and 1000 directions"),
        (lambda: cs.upa_response(10**5, 10**5, 0, 0), r"columns \* rows"),
        (lambda: cs.AntennaArray(np.int32(2**16), np.int32(2**16)), r"columns \* rows"),
        (lambda: SCENE.channels(1e300), "bs_antennas"),
        (lambda: SCENE.channels((10**4, 10**4)), "bs_antennas"),
        (lambda: SCENE.channels(10**6), "bs_antennas=1000000 .* 300 paths"),
        (lambda: SCENE.channels(4, 10**5), "ue_antennas"),
        (lambda: SCENE.channels(4, cs.AntennaArray(100, 100)), "ue_antennas"),
        (lambda: cs.Wall((30, 0), rays=10**400), "rays"),
        (lambda: cs.Scene([(0, 50)], walls=2 * (cs.Wall((30, 0), rays=1e6),)), "rays of walls"),
        (lambda: cs.Scene([(0, 50)], view(10**9, 2)), "scatterers_m"),
        (lambda: cs.Channels.from_paths([view(2000, 1)], [view(2, 1)]), "N in ue_responses"),
        (lambda: cs.Channels.from_paths([view(2, 10**9)], [view(2, 10**9)]), "ue_responses"),
        (lambda: cs.Channels.from_covariances(view(2, 10**5, 10**5), 2), "sigma"),
        (lambda: cs.Channels.from_samples(view(2, 10**9, 2, 8)), "^h, of shape"),
        (lambda: cs.block_coordinate_descent(PAIR, 10**9), "starts"),
        (lambda: cs.block_coordinate_descent(CROWD, 10**5), "starts=100000, for 100 UEs"),
        (lambda: cs.alternating_optimization(PAIR, 1e9), "starts"),
        (lambda: PAIR.sample(10**10), "realizations"),
        (lambda: WIDE.covariances(), "bs_antennas=100000"),
        (lambda: WIDE.transmit_covariances(), "bs_antennas=100000"),
    ],
)
def test_a_size_past_its_limit_is_named_without_allocating(call, named):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=f"{named}.*the limit is"):
            call()
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()


def test_a_whole_number_may_be_a_float():
    def results(one):
        scene = cs.Scene([(-2, 50), (2, 50)], walls=(cs.Wall((30, 0), rays=10 * one),))
        channels = scene.channels(cs.AntennaArray(2 * one, 2 * one), 2 * one).select([one, 0])
        vector = cs.distributed_vector(channels, one, starts=3 * one, max_iterations=9 * one)
        best = cs.exhaustive_search(channels, 10 * one, seed=one).vectors
        rates = cs.simulate(channels, None, cs.Link(pilot_length=4 * one), 10 * one, one).rates
        return vector, best, rates, channels.sample(10 * one, one), cs.ula_response(3 * one, 20)

    for found, expected in zip(results(1.0), results(1), strict=True):
        assert_array_equal(found, expected)


@pytest.mark.parametrize("value", [2.5, 0.0, np.nan, np.inf, True, np.True_, "10", 1j, None])
def test_what_is_not_whole_is_refused(value):
    with pytest.raises(ValueError, match="realizations is .* whole number"):
        PAIR.sample(value)


def test_a_number_beyond_the_floats_is_refused():
    with pytest.raises(ValueError, match="azimuth_deg is .* finite"):
        cs.Wall((30, 0), 10**400)


def test_very_many_paths_need_no_array_of_all_their_pairs():
    scene = cs.Scene([(-2, 50), (2, 50)], walls=(cs.Wall((30, 0), rays=1e5),))
    found = cs.alternating_optimization(channels := scene.channels(4))
    assert_allclose(found.history[-1], cs.interference_variance(channels, found.vectors)[0, 1])


@pytest.mark.parametrize("estimator", ["per_stream", "joint", "perfect"])
@pytest.mark.parametrize("paths", [(2, 3, 5), (2, 40, 40)], ids=["low rank", "full rank"])
def test_the_robust_precoder_gives_the_same_in_the_errors_own_span(monkeypatch, estimator, paths):
    rng = np.random.default_rng(0)
    ue, bs = ([crandn(rng, size, count) for count in paths] for size in (2, 12))
    channels, shaping = cs.Channels.from_paths(ue, bs).scaled(-100), [[1, 0], None, None]
    options = {"precoder": "robust_wmmse", "estimator": estimator}
    dense = cs.simulate(channels, shaping, cs.Link(), 6, **options)
    monkeypatch.setattr(errors, "MOST_DENSE", 0)
    assert_allclose(
        cs.simulate(channels, shaping, cs.Link(), 6, **options).rates, dense.rates, 1e-6
    )


@pytest.fixture(scope="module")
def capped():
    if sys.platform != "linux":
        pytest.skip("needs Linux, which enforces a cap on a process's memory")
    from tests import capped

    return capped


def endings(cases, shrink, room):
    """How each case ends with `room` bytes to spare, once the limits are divided by `shrink`."""
    job = json.dumps({"cases": cases, "shrink": shrink, "room": room})
    command = [sys.executable, str(Path(__file__).with_name("capped.py"))]
    threads = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"], "1")
    done = subprocess.run(
        command, input=job, capture_output=True, text=True, env=os.environ | threads
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_every_public_call_is_tried_or_needs_no_memory(capped):
    public = {name for name in cs.__all__ if inspect.isfunction(getattr(cs, name))}
    for kind in filter(inspect.isclass, map(vars(cs).get, cs.__all__)):
        methods = [name for name in vars(kind) if inspect.isroutine(getattr(kind, name))]
        public |= {f"{kind.__name__}.{name}" for name in methods if not name.startswith("_")}
    assert public - set(capped.BUILDERS | capped.USERS) == {
        *(f"Comparison.{name}" for name in ("plot", "save", "table")),  # of a few means
        "Known.error_covariances",  # the precoder "own" reads it
        "example_table",  # a path
    }


ROBUST = {"call": "simulate", "precoder": "robust_wmmse", "n": 4, "paths": 20}
LONG = {"call": "simulate", "pilots": "matrices", "length": 10**5}
REAL_SIZES = [
    ({"call": "simulate", "precoder": "own", "m": 20_000}, "error_covariances.* M = 20000"),
    (LONG, r"pilot_length\) = .*100000"),
    (LONG | {"call": "realize"}, r"pilot_length\) = .*100000"),
    (LONG | {"estimator": "per_stream"}, None),
    (ROBUST | {"ues": 32, "m": 512}, None),
    (ROBUST | {"ues": 64, "m": 1024}, None),
    (ROBUST | {"ues": 64, "n": 16, "m": 128, "paths": 512}, "ues"),  # errors of full rank
    ({"call": "simulate", "paths": 10**5}, None),
    ({"call": "simulate", "believed": True, "m": 10**5}, "believed.*bs_antennas=100000"),
    ({"call": "interference_variance", "ues": 20_000, "shaped": True}, "ues=20000"),
    ({"call": "compare", "realizations": 10**10}, "realizations=10000000000"),
    ({"call": "design_pilots", "length": 10**9}, "pilot_length=1000000000"),
    ({"call": "channels_from_sionna", "ues": 1000, "m": 1024, "paths": 1000}, "1000 ues"),
    ({"call": "sweep", "ues": 10**4, "m": 10**6}, "10,000 points in grid"),
    ({"call": "load_checkpoint", "ues": 10**4, "m": 10**6}, None),
]


def test_real_sizes_work_or_are_refused_within_six_gibibytes(capped):
    cases = [case | {"seconds": 0 if named else 1.5} for case, named in REAL_SIZES]
    found = endings(cases, shrink=1, room=6 * 2**30)
    for (case, named), ending in zip(REAL_SIZES, found, strict=True):
        expected = f"ValueError: .*{named}.*the limit is" if named else "works|slow"
        assert re.match(expected, ending), case


def test_random_large_calls_work_or_are_refused_by_name(capped):
    """The limits are 256 times lower here, so that calls reach them, and end, in a moment."""
    rng, limit = np.random.default_rng(0), _checks.MOST_NUMBERS // 256
    calls = 3 * [*capped.BUILDERS, *capped.USERS] + 8 * ["realize", "design", "design_pilots"]
    cases = [capped.random_case(call, rng, limit // 2) for call in calls]
    for precoder, estimator in 2 * list(product(capped.CHOICES["precoder"], ESTIMATORS)):
        chosen = {"precoder": precoder, "estimator": estimator}
        cases.append(capped.random_case("simulate", rng, limit // 2) | chosen)
    found = endings([case | {"seconds": 0.1} for case in cases], shrink=256, room=4 * 16 * limit)
    names = (
        "ues|UEs|antennas|paths|pilot_|bs_power_dbm|realizations|starts|soundings|effort|columns|"
        "azimuth_deg|responses|error_covariances|sigma|receive|transmit|h, of shape|grid"
    )
    allowed = re.compile(f"works|slow|ValueError: .*({names}).*limit")
    assert [pair for pair in zip(found, cases, strict=True) if not allowed.match(pair[0])] == []
    assert sum(ending.startswith("ValueError") for ending in found) > len(cases) / 8


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cs.sweep(dict, {"x": range(10**10)}), r"length of grid\['x'\]"),
        (lambda: cs.sweep(dict, dict.fromkeys("xyz", range(1000))), "points in grid"),
        (lambda: cs.Link(pilots=range(10**10)), "pilots, by its length"),
    ],
)
def test_a_huge_range_is_refused_before_it_is_listed(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_sweep_too_large_to_hold_stops_at_its_first_point_and_keeps_it(monkeypatch, tmp_path):
    def ten_numbers(x):
        return {"y": ("i", x + np.arange(10))}

    monkeypatch.setattr(_checks, "MOST_NUMBERS", 40)
    with pytest.raises(ValueError, match="6 points in grid would need 60 numbers"):
        cs.sweep(ten_numbers, {"x": range(1, 7)}, checkpoint=tmp_path)
    with pytest.warns(UserWarning, match="5 of 6 points .* along 'point'"):
        assert_array_equal(cs.load_checkpoint(tmp_path).y.sel(point=0), range(1, 11))
    monkeypatch.undo()
    whole = cs.sweep(ten_numbers, {"x": range(1, 7)}, checkpoint=tmp_path)
    monkeypatch.setattr(_checks, "MOST_NUMBERS", 40)
    assert cs.load_checkpoint(tmp_path).identical(whole)  # what is stored always opens

"""`compare_schemes` runs what its names say, and `random_scene` draws what its docstring says."""

import numpy as np
import pytest

import covshape as cs
from covshape.book import compare_schemes, plots

CHANNELS = cs.Street(ues=3, rays_per_wall=4, reference_loss_db=43).channels(8)
LINK = cs.Link(pilots=[0, 1, 0], coherence_block=20)


def test_each_name_is_the_scheme_that_it_says():
    options = {"objective": "proportional_fairness", "effort": 0.05, "seed": 3}
    data = compare_schemes(CHANNELS, LINK, realizations=40, starts=4, **options)
    own_pilots = cs.Link(pilots=[0, 1, 2])
    recipes = {
        "A": (cs.block_coordinate_descent(CHANNELS, 4, seed=3).vectors, LINK, "per_stream", 1),
        "B": (None, LINK, "per_stream", 1),
        "eigenvector": (cs.eigenvector_shaping(CHANNELS), LINK, "per_stream", 1),
        "design": (cs.design(CHANNELS, LINK, **options).shaping, LINK, "per_stream", 1),
        "B joint": (None, LINK, "joint", 1),
        "B eigen-pilots": (cs.eigenvector_shaping(CHANNELS, None), LINK, "per_stream", 1),
        "B orthogonal": (None, own_pilots, "per_stream", 1 - 6 / 20),
        "B perfect": (None, LINK, "perfect", 1),
    }
    assert list(data.scheme) == list(plots.SCHEMES) == list(recipes)
    for name, (shaping, link, estimator, share) in recipes.items():
        rates = share * cs.simulate(CHANNELS, shaping, link, 40, 3, estimator=estimator).rates
        np.testing.assert_allclose(data.rates.sel(scheme=name), rates)
        np.testing.assert_allclose(data.weakest_rate.sel(scheme=name), rates.min())


@pytest.mark.parametrize(("given", "used"), [(4, 6), (9, 9)])
def test_orthogonal_pilots_lengthen_a_pilot_only_if_it_is_too_short(given, used):
    link = cs.Link(pilots=[0, 1, 0], pilot_length=given)
    data = compare_schemes(CHANNELS, link, ["B orthogonal"], realizations=20)
    expected = cs.simulate(CHANNELS, None, cs.Link(pilots=[0, 1, 2], pilot_length=used), 20)
    assert data.sum_rate.item() == pytest.approx(expected.sum_rate)


@pytest.mark.parametrize("schemes", ["A", [], ["A", "A"], ["C"]])
def test_bad_scheme_names_are_refused(schemes):
    with pytest.raises(ValueError, match="schemes is"):
        compare_schemes(CHANNELS, LINK, schemes)


def test_a_random_scene_depends_on_its_index_and_seed_alone():
    first, again = cs.random_scene(5, seed=2), cs.random_scene(5, seed=2)
    np.testing.assert_array_equal(first.channels(4).covariances(), again.channels(4).covariances())
    assert cs.random_scene(6, seed=2).bs_height_m != first.bs_height_m
    assert cs.random_scene(5, seed=3).bs_height_m != first.bs_height_m
    assert len(cs.random_scene(5, ues=7).channels(4).names) == 7


def test_random_scenes_follow_their_stated_distribution():
    scenes = [cs.random_scene(index) for index in range(300)]
    traits = [
        (len(s.ues_m) == 4, s.ricean_factor > 0, s.reference_loss_db == 43, bool(s.walls))
        for s in scenes
    ]
    np.testing.assert_allclose(np.mean(traits, axis=0), [1 / 2, 1 / 2, 1 / 2, 2 / 3], atol=0.09)
    for scene in scenes:
        assert 40 <= np.linalg.norm(scene.ues_m.mean(axis=0)) <= 120
        assert 1 <= np.linalg.norm(scene.ues_m[1] - scene.ues_m[0]) <= 16
        assert scene.channels(2).ues in (2, 4)  # no wall stands in the way


@pytest.mark.parametrize("options", [{"index": -1}, {"seed": 0.5}, {"ues": 0}])
def test_bad_random_scene_arguments_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} is"):
        cs.random_scene(**{"index": 0} | options)


def test_a_scheme_stacks_with_what_simulate_returns_as_in_the_first_release():
    channels, link = cs.NLOS_PAIR.channels(8), cs.Link(bs_power_dbm=[20, 30])
    found = compare_schemes(channels, link, ["B"], realizations=10)
    plain = cs.simulate(channels, None, link, 10).dataset()
    assert found.sel(scheme="B", drop=True).drop_vars("streams").identical(plain)

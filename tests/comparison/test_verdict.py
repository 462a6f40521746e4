"""The verdict on made-up rates, and on cells whose answer is known."""

import numpy as np
import pytest
import xarray as xr

import covshape as cs
from covshape.comparison.rivals import RIVALS, YARDSTICKS, Contest, load_table
from covshape.comparison.styles import ADVICE, STYLES
from covshape.comparison.verdict import verdict
from tests.link.plain_rivals import twins
from tests.link.test_pilot_matrices import cell

CHANNELS = cell(np.random.default_rng(0), ues=4, m=8)


def judged(paper, strong, starved=(0, 0, 0, 0), block=None, cautions=()):
    """The verdict on sum rates of A, B, own pilot and B orthogonal, each good to 0.1."""
    axes = {"bs": ["paper", "strong"], "scheme": ["A", "B", "own pilot", "B orthogonal"]}
    rates = xr.DataArray([paper, strong], axes)
    data = {"sum_rate": rates, "geometric_mean_rate": rates / 4, "weakest_rate": rates / 5}
    data |= {"sum_rate_error": 0 * rates + 0.1, "geometric_mean_rate_error": 0 * rates + 0.025}
    data["pilot_length"] = xr.DataArray(2 * [[2, 4, 4, 8]], axes)
    data["starved_ues"] = xr.DataArray(2 * [starved], axes)
    contest = Contest(CHANNELS, cs.Link(coherence_block=block))
    return verdict(contest, xr.Dataset(data, {"ue": range(4)}), cautions)


@pytest.mark.parametrize(
    ("paper", "strong", "best", "disagree"),
    [
        ([9, 5, 6, 7], [12, 10, 11, 30], "A", False),
        ([9, 5, 6, 7], [12.1, 10, 12, 30], "own pilot", False),  # level, and simpler
        ([9, 5, 6, 7], [10, 12, 11, 30], "B", True),
        ([4, 5, 6, 7], [10, 12, 11, 30], "B", False),
        ([5, 5.1, 4, 7], [12.2, 12, 11, 30], "B", False),
        ([4, 5, 4, 7], [13, 12, 11, 30], "A", True),
    ],
)
def test_the_simplest_of_the_level_schemes_wins_at_equal_pilot_cost(paper, strong, best, disagree):
    found = judged(paper, strong)
    assert (found.best, found.fairest, found.disagree) == (("strong", best),) * 2 + (disagree,)
    assert ADVICE[best] in found.answer and found.answer.count(". ") == 1
    assert ("Why (A) loses" in found.markdown()) == (strong[0] < max(strong[1:3]) - 0.3)


def test_a_winner_that_starves_ues_is_said_to_and_another_serves_all():
    found = judged([9, 5, 6, 7], [12, 15, 11, 30], starved=[0, 3, 0, 0])
    assert (found.best, found.fairest) == (("strong", "B"), ("strong", "A"))
    assert "almost nothing to 3 of 4 phones" in found.answer
    assert "To leave no phone out" in found.answer
    everybody = judged([9, 5, 6, 7], [12, 15, 11, 30]).answer
    assert "and serves every phone. For fair rates, do the same:" in everybody
    nobody = judged([9, 5, 6, 7], [12, 15, 11, 30], starved=[1, 1, 1, 0])
    assert nobody.fairest is None and "No scheme serves every phone" in nobody.answer


def test_long_pilots_compete_once_they_are_paid_for_and_warnings_come_first():
    found = judged([9, 6, 6, 7], [12, 10, 11, 30], block=100, cautions=["<real samples>"])
    assert found.best == ("strong", "B orthogonal")
    assert "(A) is 50% above" in found.markdown() and "2 and 4 symbols, over" in found.markdown()
    assert found.markdown().startswith("**Read the warnings") and "<real" not in found.markdown()


def test_every_scheme_has_a_style_and_its_advice():
    assert set(RIVALS) == set(STYLES) == {*ADVICE, *YARDSTICKS}


def test_at_a_low_power_the_papers_bs_alone_prefers_shaping():
    contest = Contest(load_table("canyon_side_nlos", 64, 2), cs.Link(bs_power_dbm=10))
    found = verdict(contest, contest.compare(["A", "B"], 300, 12))
    assert found.disagree and found.best == ("strong", "B")


def test_shaping_has_no_large_lead_for_twins_under_the_strong_bs():
    rates = cs.compare(twins(), cs.Link(), schemes=["A", "B"]).data.sum_rate.sel(bs="strong")
    assert rates.sel(scheme="A") < 1.1 * rates.sel(scheme="B")

"""Columns that we do not read, but that repeat a UE's paths or contradict their power."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import covshape as cs
from tests.files.helpers import (
    ARRAYS,
    HEADER,
    TABLE_WRITERS,
    assert_covariances,
    literal_covariances,
    random_rays,
)

pytestmark = pytest.mark.filterwarnings("error")
NAMES = HEADER.split(",")
RAYS = random_rays()
SIGMA = literal_covariances(RAYS)
PATHS = pd.DataFrame(RAYS, columns=NAMES)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repeats")

    def load(frame, name="t.csv", **arguments):
        TABLE_WRITERS[name](folder / name, frame)
        return cs.load_channels(folder / name, **ARRAYS | arguments)

    return load


def repeated(title, gains_db, paths=PATHS):
    """The paths once for each value of a new column, with that value's gain."""
    copies = (paths.assign(**{title: x}, power_db=paths.power_db + g) for x, g in gains_db.items())
    return pd.concat(copies, ignore_index=True)


def covariances(frame):
    return literal_covariances(frame[NAMES].to_numpy())


@pytest.mark.parametrize("name", TABLE_WRITERS)
def test_repeats_warn_until_they_are_chosen_averaged_or_confirmed(load, name):
    table = repeated("Messung", {3.5e9: 0, 28e9: -10})
    with pytest.warns(UserWarning, match="'Messung' splits.*repeats={'Messung': 'average'}"):
        assert_covariances(load(table, name), 1.1 * SIGMA)
    assert_covariances(load(table, name, repeats={"Messung": "average"}), 0.55 * SIGMA)
    for value in (28e9, 28_000_000_000, "28e9"):
        assert_covariances(load(table, name, repeats={"messung": value}), 0.1 * SIGMA)
    assert_covariances(load(table, name, columns={"Messung": "ignore"}), 1.1 * SIGMA)


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx", "columns.mat"])
def test_polarisation_ports(load, name):
    table = repeated("port", {"VV": 0, "HH": 0, "VH": -9, "HV": -9})
    with pytest.warns(UserWarning, match="'port' splits.*xpr_db"):
        load(table, name)
    assert_covariances(load(table, name, repeats={"port": "VV"}), SIGMA)


@given(seed=st.integers(0, 999), paths=st.integers(1, 6), count=st.integers(2, 5))
def test_any_repeats_in_any_order_are_found_and_keep_their_paths(load, seed, paths, count):
    once = pd.DataFrame(random_rays(seed, paths=paths), columns=NAMES)
    table = repeated("q", dict.fromkeys(range(count), 0), once).sample(frac=1, random_state=seed)
    table.insert(0, "line", range(len(table)))
    with pytest.warns(UserWarning, match="'q' splits"):
        load(table)
    mean = load(table, repeats={"q": "average"})
    assert_covariances(mean, covariances(once))
    assert [terms.shape[0] for terms in mean.terms] == [paths] * 3


def test_a_ue_that_moves_through_a_traced_street(load):
    track = pd.read_csv(cs.example_table()).rename(columns={"ue": "where"}).assign(ue=0)
    track = track.drop(columns="path")
    with pytest.warns(UserWarning, match="'where' splits"):
        load(track)
    assert_covariances(load(track, repeats={"where": "average"}), covariances(track) / 8)


@pytest.mark.parametrize(
    ("title", "numbers"), [("Run #", {}), ("time_s", {}), ("q", {"Path ID": [1, 2, 3, 4] * 3})]
)
def test_independent_draws_show_by_their_title_or_their_path_numbers(load, title, numbers):
    table = PATHS.assign(**{title: PATHS.ue}, **numbers, ue=0)
    with pytest.warns(UserWarning, match=f"'{title}' splits"):
        load(table)
    assert_covariances(load(table, repeats={title: "average"}), SIGMA.mean(axis=0, keepdims=True))


def test_several_columns_and_each_ue_with_its_own_number_of_repeats(load):
    table = repeated("step", {0: 0, 1: 0, 2: 0}, repeated("band", {"low": 0, "high": -10}))
    table = table[table.step <= table.ue].assign(clock=lambda x: x.step / 10)
    with pytest.warns(UserWarning, match="'band' splits"):
        load(table, repeats={"step": "average"})
    assert_covariances(load(table, repeats={"step": "average", "band": "high"}), 0.1 * SIGMA)
    assert_covariances(load(table, repeats={"step": "average", "band": "average"}), 0.55 * SIGMA)
    with pytest.raises(ValueError, match="UE 0 has no paths"):
        load(table, repeats={"step": 1, "band": "low"})
    assert_covariances(load(table, repeats={"step": 1, "band": "low"}, ues=[2, 1]), SIGMA[[2, 1]])


def test_only_the_chosen_transmitter_counts(load):
    table = repeated("tx", {0: 0, 1: -10}).assign(site=lambda x: x.tx)
    assert_covariances(load(table, transmitter=1), 0.1 * SIGMA)
    assert_covariances(load(table, transmitter=1, repeats={"site": "average"}), 0.1 * SIGMA)


@pytest.mark.parametrize("name", ["cdl", "umi_crowd", "etoile_plaza_los", "canyon_main_los"])
def test_columns_that_only_describe_paths_raise_no_alarm(load, name):
    table = pd.read_csv(cs.example_table(name))
    kinds = np.random.default_rng(0).choice(["wall", "edge", "ground"], len(table))
    extra = {"n": table.groupby("ue").cumcount(), "kind": kinds, "frequency": 3.5e9}
    assert load(table.assign(**extra)).ues == table.ue.nunique()


def test_ground_reflections_without_zeniths_are_no_repeats(load):
    table = pd.concat([PATHS, PATHS]).sort_index().drop(columns=["aod_zen_deg", "aoa_zen_deg"])
    assert load(table.assign(length_m=range(24))).ues == 3


def test_rays_of_one_cluster_and_taps_of_one_direction_add(load):
    for title in ("ray", "Delay (ns)"):
        assert_covariances(load(repeated(title, {1: 0, 2: 0})), 2 * SIGMA)


@pytest.mark.parametrize(
    ("repeats", "message"),
    [
        ("q", "it must be like"),
        ({"ue": 0}, r"unused columns are \['q'\]"),
        ({"q": "mean"}, "one of 'average', '1', '2'"),
        ({"q": [1, 2]}, "one of 'average'"),
    ],
)
def test_a_wrong_choice_lists_the_right_ones(load, repeats, message):
    with pytest.raises(ValueError, match=f"repeats .*{message}"):
        load(repeated("q", {1: 0, 2: 0}), repeats=repeats)


@pytest.mark.parametrize("name", TABLE_WRITERS)
@pytest.mark.parametrize("title", ["received_power_dbm", "RSS", "Pr_dB", "power_mw"])
def test_a_loss_of_the_whole_link_beside_each_paths_power(load, name, title):
    table = PATHS.rename(columns={"power_db": title}).assign(path_loss_db=100.0)
    table[title] = 10 ** (table[title] / 10) if title == "power_mw" else table[title] + 30
    with pytest.warns(UserWarning, match=f"disagree: 'path_loss_db' was read.*'{title}' was not"):
        load(table, name)
    if title != "power_mw":
        channels = load(table, name, columns={title: "power_db", "path_loss_db": "ignore"})
        assert_covariances(channels.scaled(-30), SIGMA)


def test_powers_that_agree_raise_no_alarm(load):
    power = PATHS.power_db
    others = {"rx_dbm": power.round(1) + 30, "Path loss": -power, "power_mw": 10 ** (power / 10)}
    others |= {"tx_power_dbm": 30, "total_power_dbm": -50 - PATHS.ue, "power class": "A"}
    assert_covariances(load(PATHS.assign(**others)), SIGMA)


def test_relative_powers_beside_the_loss_that_they_lack(load):
    with pytest.warns(UserWarning, match="disagree: 'power_db' was read.*'Path loss' was not"):
        load(PATHS.assign(power_db=PATHS.power_db + 80, **{"Path loss": 80 + PATHS.ue}))


def test_a_choice_among_repeats_does_not_hide_unnamed_ues(load):
    table = repeated("q", {1: 0, 2: 0}).rename(columns={"ue": "terminal"})
    with pytest.warns(UserWarning, match="one of 'terminal' names the UEs"):
        load(table, repeats={"q": 1})


@pytest.mark.parametrize("choice", ["average", "a"])
def test_a_column_of_repeats_that_names_each_only_once_is_refused(load, choice):
    """Merged cells in a spreadsheet leave all but the first of their rows empty."""
    table = repeated("run", {"a": 0, "b": -10})
    table["run"] = table.run.mask(table.run.duplicated(), "")
    with pytest.raises(ValueError, match="'run', which has empty cells"):
        load(table, repeats={"run": choice})

"""DeepMIMO v4 folders, written here by their layout. tests/interop uses the real package."""

import numpy as np
import pytest
import scipy.io

import covshape as cs
from tests.files.helpers import ARRAYS, assert_covariances, literal_covariances, random_rays

pytestmark = pytest.mark.filterwarnings("error")
RAYS = random_rays()
LINK = "t001_tx000_r000"


def write(folder, link=LINK, suffix="npz", gain_db=0, **replaced):
    """Users 0, 2 and 3 have 4, 4 and 3 of the paths in RAYS; user 1 is blocked."""
    grid = np.full((4, 6, 6), np.nan)
    grid[[0, 2, 3], :4] = RAYS.reshape(3, 4, 6)
    grid[3, 3] = np.nan
    keys = ("phase", "power", "aod_az", "aod_el", "aoa_az", "aoa_el")
    arrays = dict(zip(keys, np.moveaxis(grid, 2, 0), strict=True))
    arrays["power"] += gain_db
    for key, values in (arrays | replaced).items():
        if suffix == "mat":
            scipy.io.savemat(folder / f"{key}_{link}.mat", {key: values})
        else:
            np.savez_compressed(folder / f"{key}_{link}.npz", **{key: values})
    return folder


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_padding_and_blocked_users_are_left_out(tmp_path, suffix):
    with pytest.warns(UserWarning, match="blocked.*'1'"):
        channels = cs.load_channels(write(tmp_path, suffix=suffix), **ARRAYS)
    assert channels.names == ("0", "2", "3")
    assert_covariances(channels, literal_covariances(RAYS[:-1]))


def test_links(tmp_path):
    write(write(tmp_path), "t001_tx000_r001", gain_db=50)  # from BS to BS
    expected = literal_covariances(RAYS)[[1, 0]]
    assert_covariances(cs.load_channels(tmp_path, ues=[2, 0], **ARRAYS), expected)
    write(tmp_path, "t002_tx000_r000", gain_db=10)
    with pytest.raises(ValueError, match=f"set transmitter to one of '{LINK}', 't002_tx000_r000'"):
        cs.load_channels(tmp_path, **ARRAYS)
    other = cs.load_channels(tmp_path, ues=[2, 0], transmitter="t002_tx000_r000", **ARRAYS)
    assert_covariances(other, 10 * expected)


@pytest.mark.parametrize(
    ("message", "replaced", "ues"),
    [
        ("UE 1 has no paths", {}, [0, 1]),
        ("ues asks for '4'", {}, [4]),
        ("aoa_az_t001.* nan for path 0 of UE 2", {"aoa_az": np.full((4, 6), np.nan)}, [2]),
        (r"aod_el_t001.* shape \(4, 5\)", {"aod_el": np.ones((4, 5))}, [0]),
        ("aod_el_t001.*not real", {"aod_el": np.ones(4)}, [0]),
        ("every user .* is blocked", {"power": np.full((4, 6), np.nan)}, None),
        ("10,001 users exceed.*ues", {"power": np.zeros((10_001, 1))}, None),
    ],
)
def test_bad_scenarios(tmp_path, message, replaced, ues):
    with pytest.raises(ValueError, match=message):
        cs.load_channels(write(tmp_path, **replaced), ues=ues, **ARRAYS)


def test_missing_files(tmp_path):
    with pytest.raises(ValueError, match="without DeepMIMO v4 files"):
        cs.load_channels(tmp_path, **ARRAYS)
    (write(tmp_path) / f"aoa_el_{LINK}.npz").unlink()
    with pytest.raises(ValueError, match=f"aoa_el_{LINK}.npz .* is missing"):
        cs.load_channels(tmp_path, ues=[0], **ARRAYS)

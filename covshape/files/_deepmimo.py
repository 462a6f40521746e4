"""DeepMIMO v4 scenario folders: one file per quantity, shaped (users, paths), padded with NaN."""

import re
import warnings
from pathlib import Path

import numpy as np

from .._linalg import Array
from ..arrays import ArraySpec
from ..channels import Channels
from . import _limits
from ._choose import Names, choose_one, choose_ues, listing
from ._containers import open_variables
from ._rays import antenna_arrays, channels_from_rays

# In the order of _rays.QUANTITIES. DeepMIMO's "el" is the zenith angle.
_RANGES = {
    "power": (-np.inf, 500),
    "aod_az": (-360, 360),
    "aod_el": (0, 180.001),
    "aoa_az": (-360, 360),
    "aoa_el": (0, 180.001),
    "phase": (-1e12, 1e12),
}
_POWER_FILE = re.compile(r"power_(t(\d+)_tx\d+_r(\d+))\.(npz|mat|npy)")


def read_deepmimo(
    folder: Path,
    bs_antennas: ArraySpec | None = None,
    ue_antennas: ArraySpec | None = None,
    ues: Names = None,
    transmitter: int | str | None = None,
) -> Channels:
    """Read the paths from one transmitter to one set of users."""
    found = [
        match for file in sorted(folder.iterdir()) if (match := _POWER_FILE.fullmatch(file.name))
    ]
    if not found:
        raise ValueError(
            "it is a folder without DeepMIMO v4 files such as power_t001_tx000_r000.npz; "
            "for a scenario with several scenes, give the folder of one scene"
        )
    if transmitter is None:  # Links from one BS to another are not what is asked for.
        found = [match for match in found if int(match[2]) != int(match[3])] or found
    link = choose_one("transmitter", transmitter, dict.fromkeys(match[1] for match in found))
    arrays = antenna_arrays(bs_antennas, ue_antennas)

    power = _read(folder, "power", link)
    served = (power > -np.inf).any(axis=1)
    notes = [f"DeepMIMO link {link}: power in dBW is taken as path gain, and 'el' as zenith."]
    users = (
        choose_ues(range(len(power)), ues) if ues is not None else np.flatnonzero(served).tolist()
    )
    _limits.at_most("users", len(users), _limits.UES, "choose some with the argument ues")
    if not users:
        raise ValueError(f"every user of {link} is blocked: none has a path")
    if ues is None and not served.all():
        blocked = listing(np.flatnonzero(~served).tolist())
        notes.append(f"Blocked users have no paths and are left out: {blocked}.")
        warnings.warn(f"blocked users have no paths and are left out: {blocked}", stacklevel=2)

    quantities = []
    for key, (least, most) in _RANGES.items():
        values = power if key == "power" else _read(folder, key, link)
        if values.shape != power.shape:
            raise ValueError(f"{key}_{link} has shape {values.shape}, but power has {power.shape}")
        values = values[users].astype(float)
        wrong = (power[users] > -np.inf) & ~((values >= least) & (values <= most))
        if wrong.any():
            k, path = np.argwhere(wrong)[0]
            raise ValueError(
                f"{key}_{link} has {values[k, path]} for path {path} of UE {users[k]}; "
                f"a path with power needs a number from {least:.3g} to {most:.3g} there"
            )
        quantities.append(values)
    rays = np.stack(quantities, axis=-1)
    per_ue = {str(user): one[one[:, 0] > -np.inf] for user, one in zip(users, rays, strict=True)}
    return channels_from_rays(per_ue, *arrays, notes)


def _read(folder: Path, key: str, link: str) -> Array:
    files = (folder / f"{key}_{link}{suffix}" for suffix in (".mat", ".npz", ".npy"))
    if (file := next(filter(Path.is_file, files), None)) is None:
        raise ValueError(f"{key}_{link}.npz (or .mat) is missing")
    try:
        with open_variables(file) as variables:
            if (variable := variables.get(key) or variables.get("array")) is None:
                raise ValueError(f"it has no variable {key!r}, only [{listing(variables)}]")
            values = variable.read()
        if values.ndim != 2 or values.dtype.kind not in "fiu":
            raise ValueError(f"it holds {values.dtype} {values.shape}, not real (users, paths)")
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None
    return values

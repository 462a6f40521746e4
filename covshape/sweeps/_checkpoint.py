"""Keep finished points on disk, and give them back only to the sweep that made them."""

import json
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy
import xarray as xr

from .._atomic import atomic_path
from ._executors import Outcome
from ._fingerprint import SOURCE, Fingerprint, hash_of
from ._grid import Grid

FORMAT = 1


def manifest(function: Callable[..., Any], grid: Grid, root: Path) -> dict[str, Any]:
    """Describe a sweep: a fingerprint that decides, and parts that explain a difference."""
    found = Fingerprint(root)
    digests = [found.add("function", function), found.add("the grid's arguments", list(grid.axes))]
    digests += [found.add(f"grid[{name!r}]", axis) for name, axis in grid.axes.items()]
    software = {
        "covshape's source": SOURCE,
        "Python": f"={sys.version_info.major}.{sys.version_info.minor}",
        "NumPy": f"={np.__version__}",
        "SciPy": f"={scipy.__version__}",
    }
    return {"fingerprint": hash_of(digests, software), "parts": found.parts | software}


class Checkpoint:
    """A folder with ``sweep.json`` and one NumPy archive for each finished point."""

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder, self.fingerprint = folder, manifest["fingerprint"]
        path = folder / "sweep.json"
        advice = "Delete that folder to start again, or give this sweep another name= or checkpoint"
        if not path.exists():
            try:
                folder.mkdir(parents=True, exist_ok=True)
                with atomic_path(path) as temporary:
                    temporary.write_text(json.dumps({"format": FORMAT, **manifest}, indent=1))
            except OSError as error:
                raise ValueError(f"checkpoint {folder} must be a writable folder") from error
        try:
            stored = json.loads(path.read_text())
            if stored["format"] == FORMAT:
                same = stored["fingerprint"] == self.fingerprint
                changes = _changes(stored["parts"], manifest["parts"])
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"checkpoint {folder} has a damaged sweep.json. {advice}") from error
        if stored["format"] != FORMAT:
            raise ValueError(
                f"checkpoint {folder} has format {stored['format']!r}, but this release of "
                f"covshape reads format {FORMAT}. {advice}"
            )
        if not same:
            raise ValueError(
                f"checkpoint {folder} belongs to another sweep, which differs in: {changes}. "
                f"{advice}"
            )

    def save(self, index: int, outcome: Outcome) -> None:
        """Write a finished point. A reader sees all of the file or none."""
        result = outcome.result
        header = {
            "format": FORMAT,
            "fingerprint": self.fingerprint,
            "index": index,
            "attrs": result.attrs,
            "coords": list(result.coords),
            "variables": [(name, v.dims, v.attrs) for name, v in result.variables.items()],
            "warnings": outcome.warnings,
        }
        arrays = [variable.values for variable in result.variables.values()]
        with atomic_path(self._path(index)) as temporary, temporary.open("wb") as file:
            np.savez(file, *arrays, header=json.dumps(header))

    def load(self, index: int) -> Outcome | None:
        """Read a point, or return None if it has to be computed."""
        path = self._path(index)
        if not path.exists():
            return None
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                if archive.zip.testzip():
                    raise ValueError("wrong checksum")
                header = json.loads(archive["header"].item())
                found = header["format"], header["fingerprint"], header["index"]
                if found != (FORMAT, self.fingerprint, index):
                    raise ValueError("it belongs to another sweep, point or format")
                variables = {
                    name: (dims, archive[f"arr_{position}"], attrs)
                    for position, (name, dims, attrs) in enumerate(header["variables"])
                }
            result = xr.Dataset(variables, attrs=header["attrs"]).set_coords(header["coords"])
            return Outcome(result, [tuple(warning) for warning in header["warnings"]])
        except Exception as error:  # a damaged archive can raise nearly anything
            warnings.warn(f"{path} is unusable ({error}); computing it again", stacklevel=3)
            return None

    def _path(self, index: int) -> Path:
        return self.folder / f"point-{index:06d}.npz"


def _changes(old: dict[str, str], new: dict[str, str]) -> str:
    """List the parts that differ. A part that starts with "=" is a value rather than a digest."""
    changes = []
    for name in new | old:
        was, now = old.get(name, ""), new.get(name, "")
        if was != now:
            values = was.startswith("=") and now.startswith("=")
            changes.append(f"{name} (was {was[1:]}, now {now[1:]})" if values else name)
    return "; ".join(changes) or "a function that it calls"

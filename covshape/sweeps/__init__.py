"""Run a function over a grid of parameters or scenes."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

__all__ = ["sweep"]


def sweep(
    function: Callable[..., Any],
    grid: Mapping[str, Iterable[Any]],
    *,
    workers: int = 1,
    scheduler: str | None = "",
    checkpoint: str | os.PathLike[str] | None = "",
    name: str = "",
    progress: bool | None = None,
) -> xr.Dataset:
    """Call ``function(**point)`` at every point of ``grid`` and label the results."""
    from ._grid import Grid, as_dataset, mismatch

    points = Grid(grid)
    results = {}
    for point in points.points:
        arguments = points.arguments(point)
        results[point] = as_dataset(function(**arguments), arguments)
        if reason := mismatch(results[point], results[points.points[0]]):
            raise ValueError(f"{points.describe(point)}: {reason}")
    return points.combine(results)

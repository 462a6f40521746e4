"""Run a function over a grid of parameters or scenes."""

from __future__ import annotations

import contextlib
import inspect
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _checks
from ._fingerprint import refuse_shared_generators

if TYPE_CHECKING:
    import xarray as xr

    from ._executors import Outcome
    from ._grid import Grid, Point

__all__ = ["SweepError", "load_checkpoint", "sweep"]


class SweepError(ValueError):
    """Some points of a sweep failed. All the others ran to their end.

    Attributes
    ----------
    failures : dict
        The reason for each failed point, under its tuple of labels in the order of the grid.
    partial : xarray.Dataset
        The results on the whole grid, with NaN (or empty text) at the failed points.
    """

    failures: dict[tuple[Any, ...], str]
    partial: xr.Dataset


def sweep(
    function: Callable[..., Any],
    grid: Mapping[str, Iterable[Any]],
    *,
    workers: int = 1,
    scheduler: str | None = "",
    checkpoint: str | os.PathLike[str] | None = "",
    name: str = "",
    progress: bool = True,
) -> xr.Dataset:
    """Call a function at every point of a grid and return the labelled results.

    The result is the same in this process, on local cores and on a cluster. To that end each
    point runs with one BLAS thread, and must make its own random generator from a seed.

    Parameters
    ----------
    function : callable
        Takes one keyword argument for each entry of ``grid``. Returns an ``xarray.Dataset`` or a
        dict of scalars and ``DataArray`` objects, with the same variables, shapes, coordinates
        and units at every point.
    grid : dict
        For each argument, a list of values or a dict of label to value. Every combination is run.
    workers : int
        Number of local processes. 1 runs in this process, and -1 uses every core.
    scheduler : str, optional
        Address of a running Dask scheduler, to use in place of local processes.
    checkpoint : str or path, optional
        Folder that keeps each point as it finishes, so that a repeated call computes only the
        rest. It is refused if the code, the grid or anything the function refers to has changed.
    name : str
        Title of the progress bar and subfolder of ``checkpoint``; by default the function's name.
    progress : bool
        Whether to show a bar after the first second. It appears only in a terminal or a live
        notebook, and is erased at the end.

    Returns
    -------
    xarray.Dataset
        Each variable has the grid's dimensions, in order, followed by its own.

    Raises
    ------
    SweepError
        If points failed. It names them and holds the results of the others.
    ValueError
        If an argument is wrong or the checkpoint belongs to another sweep.

    Examples
    --------
    >>> import math
    >>> def capacity(antennas, snr):
    ...     return {"rate": math.log2(1 + antennas * snr)}
    >>> found = sweep(capacity, {"antennas": [1, 3, 7], "snr": {"low": 1.0, "high": 9.0}})
    >>> found.rate.sel(snr="low").values
    array([1., 2., 3.])
    """
    from .._progress import progress_bar
    from . import _checkpoint, _executors, _grid  # xarray is slow to import

    points = _grid.Grid(grid)
    workers = _checks.whole("workers", workers, -1)
    _check(function, points, workers, scheduler, checkpoint, name)
    title = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    name = name or title.strip("<>")

    store, outcomes = None, {}
    if checkpoint:
        root = Path(checkpoint).expanduser().absolute()
        store = _checkpoint.Checkpoint(root / name, _checkpoint.manifest(function, points, root))
        outcomes = store.finished()

    tasks = {i: points.arguments(p) for i, p in enumerate(points.points) if i not in outcomes}
    if tasks and scheduler:
        running = _executors.on_cluster(function, tasks, scheduler)
    elif tasks and workers != 1:
        running = _executors.on_cores(function, tasks, workers)
    else:
        running = _executors.in_process(function, tasks)

    bar = progress_bar(name, len(points.points), "point", len(outcomes), progress)
    with bar as count, contextlib.closing(running):
        for index, outcome in running:
            outcomes[index] = outcome
            count.ended += 1
            if outcome.failure:
                count.failed += 1
                continue
            if store:
                store.save(index, outcome)
            # The first result tells the size of all, so the rest is not computed in vain.
            total = len(points.points)
            _checks.fits(f"the results of {total:,} points in grid", total * _size(outcome))

    return _collect(points, {point: outcomes[i] for i, point in enumerate(points.points)})


def load_checkpoint(folder: str | os.PathLike[str]) -> xr.Dataset:
    """Read the finished points of a sweep, whichever code or release of covshape wrote them.

    Nothing is computed or written, and the points' warnings are issued again.

    Parameters
    ----------
    folder : str or path
        A sweep's own folder, or its ``checkpoint`` if that holds no other sweep.

    Returns
    -------
    xarray.Dataset
        What `sweep` returns, with NaN (or empty text) and a warning where points are missing.
        A checkpoint without labels, as the first release wrote them, has the dimension ``point``
        in place of the grid's: the position in the grid, with the last axis varying fastest.
        So has one whose missing points would take more than the limit on memory.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = sweep(lambda x: {"square": x**2}, {"x": [2, 3]}, checkpoint=folder)
    ...     load_checkpoint(folder).square.sel(x=3).item()
    9
    """
    from ._checkpoint import Checkpoint
    from ._grid import Grid

    if not isinstance(folder, str | os.PathLike):
        raise ValueError(f"folder is {folder!r}; give the checkpoint's folder")
    root = Path(folder).expanduser()
    found = list(root.glob("sweep.json")) or sorted(root.glob("*/sweep.json"))
    if len(found) != 1:
        options = ", ".join(str(file.parent) for file in found)
        problem = f"several sweeps; give one of {options}" if found else "no sweep.json"
        raise ValueError(f"folder is {str(folder)!r}, which holds {problem}")
    store = Checkpoint(found[0].parent)
    if not (outcomes := store.finished()):
        raise ValueError(f"checkpoint {store.folder} has no finished point")
    first, grid = next(iter(outcomes.values())), store.grid
    if grid and (missing := sum(i not in outcomes for i in range(len(grid.points)))):
        text = f"{missing} of {len(grid.points)} points are not finished"
        if missing * _size(first) > _checks.MOST_NUMBERS:
            text, grid = f"{text}, too many to fill with NaN; the others lie along 'point'", None
        warnings.warn(text, stacklevel=2)
    if grid:
        points = {p: outcomes[i] for i, p in enumerate(grid.points) if i in outcomes}
    else:
        axis = "point"
        while axis in first.result.variables or axis in first.result.dims:
            axis += "_"
        grid, points = Grid({axis: list(outcomes)}), {(i,): o for i, o in outcomes.items()}
    try:
        return _collect(grid, points)
    except SweepError as error:  # results that never fitted together
        warnings.warn(str(error).replace("; the others are in .partial", ""), stacklevel=2)
        return error.partial


def _size(outcome: Outcome) -> int:
    """The numbers in a result. This runs at every point, so it builds no DataArray."""
    return sum(outcome.result.variables[name].size for name in outcome.result.data_vars)


def _check(
    function: Callable[..., Any],
    grid: Grid,
    workers: int,
    scheduler: object,
    checkpoint: object,
    name: object,
) -> None:
    if workers == 0:
        raise ValueError("workers is 0; give a positive integer, or -1 for every core")
    if not isinstance(scheduler, str | None):
        raise ValueError(f"scheduler is {scheduler!r}; give an address such as 'tcp://host:8786'")
    if scheduler and workers != 1:
        raise ValueError(f"workers is {workers!r}, but the scheduler has its own; leave it at 1")
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise ValueError(f"checkpoint is {checkpoint!r}; give a folder, or '' for none")
    if not isinstance(name, str) or not re.fullmatch(r"(\w[\w .=,+-]*)?", name):
        raise ValueError(f"name is {name!r}; give a plain folder name such as 'rates'")
    options: dict[str, Any] = {"follow_wrapped": False}
    if sys.version_info >= (3, 14):  # an annotation may name something undefined
        from annotationlib import Format

        options["annotation_format"] = Format.STRING
    try:
        with contextlib.suppress(ValueError):  # compiled functions may have no signature
            inspect.signature(function, **options).bind(**grid.axes)
    except TypeError as error:
        raise ValueError(f"function must take the grid's {list(grid.axes)}: {error}") from None
    refuse_shared_generators(function)


def _repeat_warnings(grid: Grid, outcomes: dict[Point, Outcome]) -> None:
    """Issue each distinct warning of the points once, under the caller's filters."""
    places: dict[tuple[str, str, str, int], list[str]] = {}
    for point, outcome in outcomes.items():
        for warning in outcome.warnings:
            places.setdefault(warning, []).append(grid.describe(point))
    for (text, category, file, line), (first, *others) in places.items():
        text += f" [at {first} and {len(others)} more]" if others else f" [at {first}]"
        module, _, kind = category.partition(":")
        found: Any = getattr(sys.modules.get(module), kind, None)
        message: Warning = UserWarning(text)
        with contextlib.suppress(TypeError):  # a category unknown here, or with other arguments
            message = found(text) if issubclass(found, Warning) else message
        warnings.warn_explicit(message, type(message), file, line)


def _collect(grid: Grid, outcomes: dict[Point, Outcome]) -> xr.Dataset:
    """Stack the results, or raise a SweepError that holds those there are."""
    from ._grid import mismatch

    _repeat_warnings(grid, outcomes)
    results: dict[Point, xr.Dataset] = {}
    failures = {}
    for point, outcome in outcomes.items():
        first = next(iter(results), None)
        if outcome.failure:
            failures[point] = outcome.failure
        elif first and (reason := mismatch(outcome.result, results[first])):
            failures[point] = f"its result does not fit that of {grid.describe(first)}: {reason}"
        else:
            results[point] = outcome.result
    if not failures:
        return grid.combine(results)
    lines = [f"  {grid.describe(point)}: {reason}" for point, reason in failures.items()]
    lines[10:] = [f"  and {len(lines) - 10} more, in .failures"] if len(lines) > 10 else []
    heading = f"{len(failures)} of {len(outcomes)} points failed; the others are in .partial"
    error = SweepError("\n".join([heading, *lines]))
    error.failures, error.partial = failures, grid.combine(results)
    if details := next((o.traceback for o in outcomes.values() if o.traceback), ""):
        error.add_note(f"\nThe first exception:\n{details}")
    raise error

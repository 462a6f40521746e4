"""Covariances or channel samples from a variable of a binary file."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _checks
from .._linalg import Array
from ..channels import Channels
from ._axes import arrange, covariance_axes, parse_axes, sample_axes
from ._choose import Names, choose_one, choose_ues, listing, quoted
from ._containers import Variable


def read_statistics(
    variables: dict[str, Variable],
    matlab: bool,
    bs_antennas: Any = None,
    ue_antennas: Any = None,
    ues: Names = None,
    variable: str | None = None,
    axes: str | None = None,
) -> Channels:
    """Find the one variable that holds channels, and read it."""
    n, m = _count("ue_antennas", ue_antennas), _count("bs_antennas", bs_antennas)
    options = list(variables) if variable is not None else _candidates(variables)
    chosen = variables[choose_one("variable", variable, options)]
    values = chosen.read()
    try:
        return _interpret(values, chosen, variables, matlab, n, m, ues, axes)
    except ValueError as error:
        raise ValueError(f"variable {quoted(chosen.name)}: {error}") from None


def _count(name: str, value: Any) -> int | None:
    if value is not None and (np.ndim(value) or hasattr(value, "columns")):
        raise ValueError(f"{name} is {value!r}; the file has fixed the array, so give only a count")
    return None if value is None else _checks.whole(name, value)


def _candidates(variables: dict[str, Variable]) -> list[str]:
    """The variables that look like channels or, failing that, the nearest to it."""
    shapes = {name: v.shape for name, v in variables.items() if v.kind == "numbers"}
    matrices = {name: shape for name, shape in shapes.items() if len(shape) > 1 and max(shape) > 1}
    likely = [name for name, shape in matrices.items() if len(shape) > 2 or shape[0] == shape[1]]
    others = [name for name, v in variables.items() if v.kind not in ("numbers", "text")]
    # A lone matrix beside a cell array or a struct may well be something else.
    sure = any(len(shapes[name]) > 2 for name in likely)
    if not (found := likely if sure else [*(likely or matrices), *others]):
        raise ValueError(f"it holds no covariances or samples, only [{listing(variables)}]")
    return found


def _stored_count(variables: dict[str, Variable], name: str) -> int | None:
    stored = variables.get(name)
    if stored is None or stored.kind != "numbers" or math.prod(stored.shape) != 1:
        return None
    value = complex(stored.read().item())
    return int(value.real) if value.real >= 1 and value.real.is_integer() else None


def _stored_sizes(variables: dict[str, Variable], shape: tuple[int, ...]) -> tuple[Any, Any]:
    """(N, M) as the file gives them. The bare letters mean other things too, so they must fit."""
    named = _stored_count(variables, "ue_antennas"), _stored_count(variables, "bs_antennas")
    n, m = _stored_count(variables, "N"), _stored_count(variables, "M")
    if any(named) or not (n and m and n <= m):
        return named
    return (n, m) if shape.count(n * m) >= 2 or (n in shape and m in shape) else named


def _interpret(
    values: Array,
    chosen: Variable,
    variables: dict[str, Variable],
    matlab: bool,
    n: int | None,
    m: int | None,
    ues: Names,
    axes: str | None,
) -> Channels:
    shape = values.shape
    if chosen.kind != "numbers" or not values.size:
        raise ValueError("it holds no numbers")
    notes = []
    stored_n, stored_m = _stored_sizes(variables, shape)
    if n is None and m is None and (stored_n or stored_m):
        n, m = stored_n, stored_m
        notes.append("The antenna counts are those stored in the file.")
    elif (n and stored_n and n != stored_n) or (m and stored_m and m != stored_m):
        warnings.warn(
            f"ue_antennas={n} and bs_antennas={m} override the file's N={stored_n}, M={stored_m}",
            stacklevel=2,
        )
    if axes is None and "axes" in variables and variables["axes"].kind == "text":
        axes = ",".join(variables["axes"].read().astype(str).ravel())
        notes.append("The order of the axes is the one stored in the file.")
    if axes is not None:
        letters = parse_axes(axes, shape)
    elif len(shape) == 4:
        letters = sample_axes(shape, matlab, n, m)
    else:
        letters = covariance_axes(shape, values)

    values = arrange(values, letters)
    picked = choose_ues(range(len(values)), ues)
    values = values if ues is None else values[picked]
    for k, one in zip(picked, values, strict=True):
        if not np.isfinite(one).all():
            where = np.argwhere(~np.isfinite(one))[0].tolist()
            raise ValueError(f"UE {k} has NaN or infinity at its entry {where}, counting from 0")
    source = f"The variable {quoted(chosen.name)}, of shape {shape}, has axes {','.join(letters)}"
    try:
        if "M" in letters:
            channels = _from_samples(values, n, m)
            notes.append(f"{source}: {values.shape[1]} samples per UE of the downlink H (N x M).")
        else:
            channels = _from_covariances(values, n, m, "MN" in letters)
            fastest = "BS" if "MN" in letters else "UE"
            notes.append(f"{source}: covariances of the downlink H, {fastest} antenna fastest.")
    except ValueError as error:
        among = "; UEs are counted by their place in ues" * (ues is not None)
        raise ValueError(f"read with axes={','.join(letters)!r}, {error}{among}") from None
    notes.append("The channels are taken as zero-mean Gaussian with these second moments.")
    return replace(channels, names=tuple(map(str, picked)), notes=tuple(notes))


def _from_samples(h: Array, n: int | None, m: int | None) -> Channels:
    for name, asked, found in (("ue_antennas", n, h.shape[2]), ("bs_antennas", m, h.shape[3])):
        if asked not in (None, found):
            raise ValueError(f"{name} is {asked}, but the samples have {found}")
    return Channels.from_samples(h)


def _from_covariances(sigma: Array, n: int | None, m: int | None, bs_fastest: bool) -> Channels:
    ues, size, other = sigma.shape
    if size != other:
        raise ValueError(f"the matrices are {size} x {other}; covariances are square")
    if n is None and m is None:
        raise ValueError(
            f"the size NM = {size} does not say how many antennas a UE has; set ue_antennas"
        )
    for name, count in (("ue_antennas", n), ("bs_antennas", m)):
        if count and size % count:
            raise ValueError(f"{name} is {count}; it must divide the matrices' size NM = {size}")
    n = n or size // (m or 1)
    if m not in (None, size // n):
        raise ValueError(f"ue_antennas={n} times bs_antennas={m} must be the size NM = {size}")
    if bs_fastest:
        blocks = sigma.reshape(ues, n, size // n, n, size // n)
        sigma = blocks.transpose(0, 2, 1, 4, 3).reshape(ues, size, size)
    return Channels.from_covariances(sigma, n)

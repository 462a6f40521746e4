"""Argument checks whose errors name the argument, its value and what would be right."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._linalg import Array


def whole(name: str, value: Any, least: int = 1) -> int:
    """Return `value` as an int of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} is {value!r}; it must be a whole number of at least {least}")
    return int(value)


def number(
    name: str,
    value: Any,
    least: float = -np.inf,
    most: float = np.inf,
    *,
    above: float = -np.inf,
) -> float:
    """Return `value` as a finite float in [least, most] that is greater than `above`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise ValueError(f"{name} is {value!r}; it must be one finite number")
    if not (least <= float(value) <= most and float(value) > above):
        limits = {"above": above, "at least": least, "at most": most}
        rule = " and ".join(f"{word} {x:g}" for word, x in limits.items() if np.isfinite(x))
        raise ValueError(f"{name} is {value}; it must be {rule}")
    return float(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return `value`, which must be one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} is {value!r}; it must be one of {', '.join(map(repr, options))}")
    return value


def instance(name: str, value: Any, kind: type) -> None:
    """Insist that `value` is a `kind`."""
    if not isinstance(value, kind):
        raise ValueError(f"{name} is a {type(value).__name__}; it must be a {kind.__name__}")


def labels(name: str, values: Any) -> tuple[int, ...]:
    """Return a non-empty sequence of indices as a tuple."""
    if isinstance(values, str) or not np.iterable(values) or not (items := list(values)):
        raise ValueError(f"{name} is {values!r}; it must be a list of indices such as [0, 1]")
    return tuple(whole(f"{name}[{i}]", item, 0) for i, item in enumerate(items))


def one_per_ue(name: str, values: Collection[Any], ues: int) -> None:
    """Insist on one entry for each UE."""
    if len(values) != ues:
        raise ValueError(f"{name} has {len(values)} entries; it needs one for each of {ues} UEs")


def finite(name: str, value: Any, axes: str, dtype: type = complex) -> Array:
    """Return a finite, non-empty copy of `value` with the axes listed, as in ``"N, U"``."""
    try:
        if dtype is float and np.iscomplexobj(value):
            raise TypeError("it is complex")
        array: Array = np.array(value, dtype=dtype, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers shaped ({axes}): {error}") from None
    if array.ndim != len(axes.split(",")) or array.size == 0:
        raise ValueError(f"{name} has shape {array.shape}; it must be ({axes}), with no empty axis")
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ValueError(f"{name} holds NaN or infinity at index {index} of ({axes})")
    return array

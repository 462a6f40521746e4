"""Check and convert a notebook's papermill parameters.

papermill passes lists and lower-case booleans as text, and only warns of a misspelt name.
"""

import difflib
import re
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, get_args, get_origin

import yaml
from pydantic import ConfigDict, TypeAdapter, ValidationError

from .. import _checks
from .._atomic import check_folder
from ..link.settings import Link
from . import _session

RANGES: dict[str, tuple[int, float]] = {
    "seed": (0, float("inf")),
    "realizations": (2, float("inf")),
    "bs_antennas": (1, _checks.MOST_ANTENNAS),
    "ue_antennas": (1, _checks.MOST_UE_ANTENNAS),
    "starts": (1, _checks.MOST_STARTS),
}


def read_parameters(namespace: dict[str, Any]) -> dict[str, Any]:
    """Convert the annotated variables of a notebook to their types, in place, and return them.

    Call it as ``read_parameters(globals())`` in the cell after the ``parameters`` cell. Lists may
    be typed as ``[64, 128]``, ``64,128``, ``64 128`` or ``64``; booleans as true, false, yes or no;
    whole numbers also as ``1e4``.

    Raises
    ------
    ValueError
        If papermill was given a name that is not a parameter, or a value that does not fit,
        or an ``output_dir`` that cannot be written.

    Examples
    --------
    >>> read_parameters({"__annotations__": {"sizes": list[int]}, "sizes": "64, 128"})
    {'sizes': [64, 128]}
    """
    # Remembered, so that variables annotated further down do not count when the cell is rerun.
    kinds = namespace.get("_parameter_types") or _session.annotated_types(namespace)
    for name in (injected := _session.injected_names(namespace)):
        if name not in kinds:
            close = difflib.get_close_matches(name, kinds, 1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise ValueError(
                f"unknown parameter {name}.{hint} This notebook has {', '.join(kinds)}"
            )
    parameters = {}
    for name, kind in kinds.items():
        value = namespace[name]
        if kind is str and type(value) in (int, float) and name in injected:
            value = _session.as_typed(name, value) or value
        parameters[name] = _convert(name, value, kind)
    namespace.update(parameters, _parameter_types=kinds)
    return parameters


def _convert(name: str, given: Any, kind: Any) -> Any:
    if isinstance(given, float) and kind is str and name.endswith(("_dir", "_file")):
        raise ValueError(
            f"parameter {name} arrived as the number {given}, which may have lost digits; "
            f"give it as text, with -r {name} ... or in quotes"
        )
    value = given
    try:
        if kind is str and not isinstance(value, list | dict):
            value = "" if value is None else str(value)
        elif get_origin(kind) is list:
            value = _as_list(value, nested=get_origin(get_args(kind)[0]) is list)
        if kind in (int, list[int], list[list[int]]):
            value = _with_exponents_read(value)
        items = value if isinstance(value, list) else [value]
        if kind not in (bool, list[bool]) and any(isinstance(item, bool) for item in items):
            raise TypeError
        value = TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False)).validate_python(value)
    except (ValidationError, yaml.YAMLError, TypeError):
        wanted = kind.__name__ if kind in (int, float, bool, str) else kind
        raise ValueError(f"parameter {name} is {given!r}; it must be of type {wanted}") from None
    if name in RANGES:
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, int):
                _checks.whole(name, item, *RANGES[name])
    if name.endswith("_dir") and value:
        check_folder(f"parameter {name}", value, written=name == "output_dir")  # others are inputs
    return value


def _with_exponents_read(value: Any) -> Any:
    """Turn text such as 1e4 into a float, which pydantic accepts as an int if it is whole."""
    if isinstance(value, list):
        return [_with_exponents_read(item) for item in value]
    exponent = isinstance(value, str) and re.fullmatch(r"[+-]?\d+\.?\d*[eE][+-]?\d+", value)
    return float(value) if exponent else value


def _as_list(value: Any, nested: bool) -> list[Any]:
    if isinstance(value, str):
        text = value.strip().replace("(", "[").replace(")", "]").replace(";", ",")
        if "," not in text and not re.search("['\"]", text):
            text = re.sub(r"(?<=[^\s\[])\s+(?=[^\s\]])", ",", text)
        value = yaml.load(f"[{text}]", yaml.BaseLoader)  # every item stays text
        if len(value) == 1 and isinstance(value[0], list):
            value = value[0]
    if value is None:
        return []
    items = list(value) if hasattr(value, "__iter__") else [value]
    return [items] if nested and items and not isinstance(items[0], list | tuple) else items


def link_from(parameters: Mapping[str, Any], **changes: Any) -> Link:
    """The `Link` that a notebook's `parameters` describe, with `changes` applied.

    An empty list of `pilots`, and 0 for `pilot_length` or `coherence_block`, mean the default.
    """
    given = {f.name: parameters[f.name] for f in fields(Link) if f.name in parameters}
    chosen = {name: value for name, value in given.items() if value or name.endswith("_dbm")}
    return Link(**chosen | changes)

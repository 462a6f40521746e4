"""Check and convert a notebook's papermill parameters.

papermill passes lists and lower-case booleans as text, and only warns of a misspelt name.
"""

import ast
import difflib
import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args, get_origin

import yaml
from pydantic import ConfigDict, TypeAdapter, ValidationError

from .. import _checks
from ..link import Link

LEAST = {"seed": 0, "realizations": 2, "bs_antennas": 1, "ue_antennas": 1, "starts": 1}


def read_parameters(namespace: dict[str, Any]) -> dict[str, Any]:
    """Convert the annotated variables of a notebook to their types, in place, and return them.

    Call it as ``read_parameters(globals())`` in the cell after the ``parameters`` cell. Lists may
    be typed as ``[64, 128]``, ``64,128``, ``64 128`` or ``64``; booleans as true, false, yes or no.

    Raises
    ------
    ValueError
        If papermill was given a name that is not a parameter, or a value that does not fit.

    Examples
    --------
    >>> read_parameters({"__annotations__": {"sizes": list[int]}, "sizes": "64, 128"})
    {'sizes': [64, 128]}
    """
    # Remembered, so that variables annotated further down do not count when the cell is rerun.
    namespace.setdefault("_parameter_types", {})
    kinds = namespace["_parameter_types"] or dict(namespace.get("__annotations__", {}))
    for name in _injected_names(namespace.get("In", [])):
        if name not in kinds:
            close = difflib.get_close_matches(name, kinds, 1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise ValueError(
                f"unknown parameter {name}.{hint} This notebook has {', '.join(kinds)}"
            )
    parameters = {name: _convert(name, namespace[name], kind) for name, kind in kinds.items()}
    namespace.update(parameters, _parameter_types=kinds)
    return parameters


def _injected_names(cells: list[str]) -> list[str]:
    """The names set by the cell that papermill inserts, found in the kernel's input history."""
    injected = [ast.parse(cell) for cell in cells if cell.startswith("# Parameters\n")]
    statements = [s for tree in injected for s in tree.body if isinstance(s, ast.Assign)]
    return [ast.unparse(statement.targets[0]) for statement in statements]


def _convert(name: str, given: Any, kind: Any) -> Any:
    value = given
    try:
        if kind is str and not isinstance(value, list | dict):
            value = "" if value is None else str(value)
        elif get_origin(kind) is list:
            value = _as_list(value, nested=get_origin(get_args(kind)[0]) is list)
        items = value if isinstance(value, list) else [value]
        if kind not in (bool, list[bool]) and any(isinstance(item, bool) for item in items):
            raise TypeError
        value = TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False)).validate_python(value)
    except (ValidationError, yaml.YAMLError, TypeError):
        wanted = kind.__name__ if kind in (int, float, bool, str) else kind
        raise ValueError(f"parameter {name} is {given!r}; it must be of type {wanted}") from None
    if name in LEAST:
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, int):
                _checks.whole(name, item, LEAST[name])
    if name.endswith("_dir") and value:
        folder = Path(value).expanduser().absolute()
        if not next(path for path in (folder, *folder.parents) if path.exists()).is_dir():
            raise ValueError(f"parameter {name} is {value!r}, where a file is in the way")
    return value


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

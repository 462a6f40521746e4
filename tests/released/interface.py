"""List what programs may rely on: names, arguments, notebooks, their parameters, and make targets.

Run from the root of a release, ``python -m tests.released.interface`` prints a record of it.
"""

import ast
import inspect
import json
import re
from pathlib import Path

import covshape
import covshape.book
import covshape.book.plots
import covshape.book.sliders


def arguments(function):
    """One text per argument, as in "seed=0". A * marks those that must be given by name."""
    texts = []
    for one in inspect.signature(function).parameters.values():
        star = "*" * (one.kind in (one.KEYWORD_ONLY, one.VAR_KEYWORD))
        stars = "..." * (one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD))
        default = "" if one.default is one.empty else f"={one.default!r}"
        texts.append(f"{star}{one.name}{stars}{default}")
    return texts


def _described(name, value):
    plain = not callable(value) or (inspect.isclass(value) and issubclass(value, Exception))
    yield name, [] if plain else arguments(value)
    if inspect.isclass(value):
        for member in sorted(key for key in vars(value) if not key.startswith("_")):
            yield from _described(f"{name}.{member}", getattr(value, member))


def _public(module):
    if hasattr(module, "__all__"):
        return module.__all__
    own = (k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__)
    return [key for key in (*own, *filter(str.isupper, vars(module))) if not key.startswith("_")]


def _parameters(notebook):
    """Marked like optional arguments that are given by name, which is what they are."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", [])]
    statements = [s for cell in tagged for s in ast.parse("".join(cell["source"])).body]
    return [f"*{s.target.id}=" for s in statements if isinstance(s, ast.AnnAssign)]


def interface(root):
    """Map each name to its arguments."""
    found = {}
    for module in (covshape, covshape.book, covshape.book.plots, covshape.book.sliders):
        for name in _public(module):
            found.update(_described(f"{module.__name__}.{name}", getattr(module, name)))
    for notebook in sorted(root.glob("chapters/*/*.ipynb")):
        found[notebook.relative_to(root).as_posix()] = _parameters(notebook)
    for target in re.findall(r"^([a-z-]+):", (root / "Makefile").read_text(), re.MULTILINE):
        found[f"make {target}"] = []
    return found


if __name__ == "__main__":
    rows = [f" {json.dumps(k)}: {json.dumps(v)}" for k, v in interface(Path.cwd()).items()]
    print("{\n" + ",\n".join(rows) + "\n}")

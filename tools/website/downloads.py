"""Make the download button save a notebook also when the site is opened from a disk.

There a browser shows a linked file instead of saving it, and lets no script read it. It does
run scripts, so each notebook gets one that holds its text; ``static/downloads.js`` loads it.
"""

import json
from pathlib import Path

from sphinx.application import Sphinx


def write_scripts(app: Sphinx, error: Exception | None) -> None:
    for path in Path(app.outdir, "_sources").rglob("*.ipynb"):
        name, text = json.dumps(path.name), json.dumps(path.read_text(encoding="utf-8"))
        path.with_suffix(".ipynb.js").write_text(f"saveNotebook({name}, {text});\n")


def setup(app: Sphinx) -> None:
    app.add_js_file("downloads.js", loading_method="defer")
    app.connect("build-finished", write_scripts)

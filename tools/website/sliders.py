"""Draw Plotly outputs with a local copy of plotly.js, loaded only by the pages that need it."""

import html
import json
from importlib.resources import files
from pathlib import Path
from typing import Any

from docutils import nodes
from myst_nb.core.render import MimeData, NbElementRenderer
from sphinx.application import Sphinx

from covshape.book.sliders import MIME_TYPE

SCRIPTS = {
    "sliders/plotly.min.js": files("plotly") / "package_data" / "plotly.min.js",
    "sliders/sliders.js": Path(__file__).with_name("sliders.js"),
}
_render_unhandled = NbElementRenderer.render_unhandled


def render_output(renderer: NbElementRenderer, data: MimeData) -> list[nodes.Element]:
    if data.mime_type != MIME_TYPE:
        return list(_render_unhandled(renderer, data))
    figure: Any = data.content
    alt = html.escape(figure["layout"].get("meta", {}).get("alt", ""))
    text = json.dumps(figure, separators=(",", ":")).replace("<", "\\u003c")
    markup = (
        f'<div class="slider-figure" role="group" aria-label="{alt}">'
        f'<script type="application/json">{text}</script><noscript>{alt}</noscript></div>'
    )
    return [nodes.raw(text=markup, format="html", classes=["slider-output"])]


def add_scripts(
    app: Sphinx, page: str, template: str, context: object, doctree: nodes.document | None
) -> None:
    if doctree and any("slider-output" in raw["classes"] for raw in doctree.findall(nodes.raw)):
        for name, source in SCRIPTS.items():
            target = Path(app.outdir, "_static", name)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(source.read_bytes())
            app.add_js_file(name, loading_method="defer")


def setup(app: Sphinx) -> None:
    # MyST-NB's own hook is an entry point, which would make covshape a plugin of every MyST-NB
    # installed beside it.
    NbElementRenderer.render_unhandled = render_output
    app.connect("html-page-context", add_scripts)

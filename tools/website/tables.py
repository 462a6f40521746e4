"""Keep short table cells, such as "12.5 ± 0.1", on one line."""

from docutils import nodes
from sphinx.application import Sphinx

SHORT_CHARACTERS = 18


def mark_short_cells(app: Sphinx, doctree: nodes.document) -> None:
    for cell in doctree.findall(nodes.entry):
        if len(cell.astext()) <= SHORT_CHARACTERS:
            cell["classes"].append("short")


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", mark_short_cells)

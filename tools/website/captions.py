"""Style a paragraph that opens with a bold "Figure" or "Table" as a caption."""

import re

from docutils import nodes
from sphinx.application import Sphinx


def mark_captions(app: Sphinx, doctree: nodes.document) -> None:
    for bold in doctree.findall(nodes.strong):
        paragraph = bold.parent
        if (
            isinstance(paragraph, nodes.paragraph)
            and paragraph.astext().startswith(bold.astext())
            and re.fullmatch(r"(Figure|Table)( \w+)?\.", bold.astext())
        ):
            paragraph["classes"].append("output-caption")


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", mark_captions)

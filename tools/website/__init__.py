"""The book's Sphinx extension: it turns markup that suits JupyterLab into that of a website."""

from pathlib import Path

from sphinx.application import Sphinx

from tools.website import captions, sliders, solutions


def setup(app: Sphinx) -> dict[str, bool]:
    for part in (captions, sliders, solutions):
        part.setup(app)
    app.connect("builder-inited", _add_styles)
    return {"parallel_read_safe": True}


def _add_styles(app: Sphinx) -> None:
    """Sphinx links every style sheet and script in a static folder from every page."""
    app.config.html_static_path.append(str(Path(__file__).with_name("static")))
    app.add_css_file("book.css")

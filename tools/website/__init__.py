"""The book's Sphinx extension: it turns markup that suits JupyterLab into that of a website."""

from sphinx.application import Sphinx

from tools.website import api, assets, captions, downloads, sliders, solutions, tables


def setup(app: Sphinx) -> dict[str, bool]:
    for part in (api, assets, captions, downloads, sliders, solutions, tables):
        part.setup(app)
    return {"parallel_read_safe": True}

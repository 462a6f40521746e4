"""Number a notebook's sections, and with them its exercises and propositions, after its label.

Sphinx would count the chapters from 1, in order. Here the label comes from the file's name, so
that chapter 3 is the one with the equations (3.a), whatever stands before it.
"""

import re
from pathlib import PurePosixPath

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.environment.collectors.toctree import TocTreeCollector

PREFIXES = {None: "", "lab": "L", "fig": "F"}
DEPTH = 2


def page_label(app: Sphinx, docname: str) -> str | None:
    """3 for 03_estimation, L2 for lab2_estimation, F4 for fig4_antennas, or as configured."""
    name = PurePosixPath(docname).name
    if found := re.match(r"(lab|fig)?(\d+)_", name):
        return f"{PREFIXES[found[1]]}{int(found[2])}"
    label: str | None = app.config.page_labels.get(name)
    return label


def numbered(
    item: nodes.Element, number: tuple[str, ...] | None
) -> list[tuple[nodes.Element, tuple[str, ...] | None]]:
    """The link of an entry in a table of contents and those under it, each with its number."""
    found, count = [(item[0][0], number)], 0
    for child in item[1] if len(item) > 1 else []:
        has_own = re.match(r"\d+\. ", child[0].astext())
        if number and len(number) <= DEPTH and not has_own:
            count += 1
            found += numbered(child, (*number, str(count)))
        else:
            found += numbered(child, None)
    return found


def number_sections(app: Sphinx, env: BuildEnvironment) -> list[str]:
    labels = {page: label for page in env.tocs if (label := page_label(app, page))}
    for page, label in labels.items():
        links = numbered(env.tocs[page][0], (label,))
        if re.fullmatch(r"[A-Z]\d+", label):  # the title says "Lab 2" or "Figure 4" itself
            links[0] = links[0][0], None
        for link, number in links:
            link["secnumber"] = number
        env.titles[page]["secnumber"] = links[0][1]
        env.toc_secnumbers[page] = {link["anchorname"]: number for link, number in links}
    return TocTreeCollector().assign_figure_numbers(env)


def setup(app: Sphinx) -> None:
    app.add_config_value("page_labels", {}, "env")
    app.connect("env-get-updated", number_sections, priority=900)

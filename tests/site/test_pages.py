"""The built website, opened from disk."""

import json
import re

import pytest

import covshape
from tests.site.page_checks import SITE, anchors, check_page, opened
from tools import notebooks

DESKTOP = {"width": 1300, "height": 900}
PAGES = sorted(
    path.relative_to(SITE).as_posix()
    for path in SITE.rglob("*.html")
    if "_static" not in path.relative_to(SITE).parts and path != SITE / "index.html"
)


@pytest.mark.parametrize("name", PAGES)
def test_page(browser, site, name):
    problems = check_page(browser, site, name)
    assert not problems, "\n".join(problems)


def test_entry_page_leads_to_the_front_page(browser, site):
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((site / "index.html").as_uri(), wait_until="commit")
        page.wait_for_url((site / "chapters/index.html").as_uri())


def test_search_finds_a_chapter(browser, site):
    with opened(browser, site / "chapters/index.html", DESKTOP) as (page, problems):
        page.locator(".search-button__button:visible").first.click()
        field = page.locator("input[type=search]:visible")
        field.fill("Rayleigh quotient")
        field.press("Enter")
        page.wait_for_url(re.compile(r"search\.html"))
        page.locator("#search-results a[href*='07_algorithm1']").first.click()
        page.wait_for_url(re.compile("07_algorithm1"))
    assert problems == []


@pytest.mark.parametrize("path", notebooks.find(), ids=lambda path: path.stem)
def test_download_is_the_notebook_as_written(site, path):
    page = site / path.relative_to(notebooks.ROOT).with_suffix(".html")
    link = re.search(r'href="([^"]*_sources/[^"]*)"', page.read_text(encoding="utf-8"))
    download = notebooks.read(page.parent / link[1])
    assert [c.source for c in download.cells] == [c.source for c in notebooks.read(path).cells]


@pytest.mark.parametrize("path", notebooks.find(), ids=lambda path: path.stem)
def test_page_has_lost_none_of_its_prose(site, path):
    """Every run of five plain words in the notebook's text, solutions included, is on the page."""
    page = site / path.relative_to(notebooks.ROOT).with_suffix(".html")
    shown = " ".join(page.read_text(encoding="utf-8").split())
    prose = "\n".join(c.source for c in notebooks.read(path).cells if c.cell_type == "markdown")
    runs = re.findall(r"(?<= )(?:[a-z]+ ){5}", re.sub(r"```.*?```|`.*?`", "", prose, flags=re.S))
    assert runs
    assert [run for run in runs if run.strip() not in shown] == []


def test_download_button_saves_a_notebook(browser, site):
    with opened(browser, site / "chapters/figures/fig3_nmse.html", DESKTOP) as (page, _):
        page.locator(".dropdown-download-buttons > button").click()
        with page.expect_download() as download:
            page.locator(".btn-download-source-button").click()
        assert download.value.suggested_filename == "fig3_nmse.ipynb"
        assert json.loads(download.value.path().read_bytes())["cells"]


def test_api_page_documents_every_export(site):
    documented = anchors(site / "chapters/reference/api.html")
    missing = [name for name in covshape.__all__ if f"covshape.{name}" not in documented]
    assert not missing, f"add the modules of {missing} to chapters/reference/api.md"


def test_at_least_three_figures_move(site):
    texts = [(site / name).read_text(encoding="utf-8") for name in PAGES]
    assert sum(text.count('class="slider-figure"') for text in texts) >= 3

import pytest
from playwright.sync_api import sync_playwright

from tests.site.chromium import find_chromium
from tests.site.page_checks import SITE


@pytest.fixture(scope="session")
def browser():
    executable = find_chromium()
    if not executable:
        pytest.fail(
            "Chromium was not found: install it, or set CHROMIUM to its path", pytrace=False
        )
    with sync_playwright() as playwright:
        # Requests are intercepted page by page; this stops the browser's own as well.
        arguments = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=executable, args=arguments)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def site():
    if not (SITE / "index.html").is_file():
        pytest.fail("the website is not built: run make test-site", pytrace=False)
    return SITE

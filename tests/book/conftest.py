import pytest

from tests.book import sample
from tools import execute, notebooks


@pytest.fixture(scope="session")
def executed_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("sample") / "sample.ipynb"
    notebooks.write(sample.chapter(), path)
    execute.execute(path, path)
    return path


@pytest.fixture
def executed(executed_path):
    """The sample chapter as `make refresh` stores it."""
    return notebooks.read(executed_path)

"""nbval, as `make test` runs it, really compares each kind of output that the book uses."""

import re
import subprocess
import sys

from tests.book.sample import cell
from tools import notebooks


def failing_cells(notebook, folder):
    """The ids of the cells that nbval rejects, under the Makefile's own options."""
    options = re.findall(r"--nbval\S*", (notebooks.ROOT / "Makefile").read_text())
    notebooks.write(notebook, folder / "sample.ipynb")
    command = [sys.executable, "-m", "pytest", "-v", "--color=no", *options, "sample.ipynb"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    verdicts = re.findall(r"Cell \d+ (PASSED|FAILED)", result.stdout)
    code = [cell.id for cell in notebook.cells if cell.cell_type == "code"]
    assert result.returncode == ("FAILED" in verdicts), result.stdout
    return [name for name, verdict in zip(code, verdicts, strict=True) if verdict == "FAILED"]


def test_refreshed_notebook_passes(executed, tmp_path):
    assert failing_cells(executed, tmp_path) == []


def test_changed_number_fails_in_text_tables_sliders_and_solutions(executed, tmp_path):
    setup, answer = cell(executed, "setup"), cell(executed, "answer")
    setup.source = setup.source.replace("12.5", "12.51")
    answer.source = answer.source.replace("6 * 7", "6 * 8")
    assert failing_cells(executed, tmp_path) == ["printed", "table", "slider", "answer"]

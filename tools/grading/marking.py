"""Put a student's code into the teacher's copy of a lab, and let nbgrader run and mark it."""

import ast
import copy
import re
import tempfile
import warnings
from collections import defaultdict
from dataclasses import dataclass

from IPython.core.inputtransformer2 import TransformerManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader import utils
from nbgrader.preprocessors import Execute, LimitOutput

USES_PACKAGE = re.compile(r"^[^#\n]*(\b(cs|covshape)\.\w|(import|from) covshape)", re.MULTILINE)


@dataclass(frozen=True)
class Result:
    points: float
    feedback: list[str]
    notebook: NotebookNode


def tests(lab: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in lab.cells if utils.is_grade(cell) and not utils.is_solution(cell)]


def full_marks(lab: NotebookNode) -> float:
    return float(sum(cell.metadata.nbgrader.points for cell in tests(lab)))


def merge(lab: NotebookNode, handed_in: list[NotebookNode]) -> NotebookNode:
    """The lab's own text, given code and tests, with the student's answers and added cells.

    So a test that was edited, moved or deleted still runs as the teacher wrote it.
    """
    own = {cell.id: cell for cell in lab.cells}
    written, place = defaultdict(list), lab.cells[0].id
    for cell in handed_in:
        place = cell.id if cell.id in own else place
        if cell.id not in own or utils.is_solution(own[cell.id]):
            if cell.cell_type == "code":
                written[place].append(new_code_cell(cell.source))
            else:
                written[place].append(new_markdown_cell(cell.source))
    merged = copy.deepcopy(lab)
    given, merged.cells = merged.cells, []
    for cell in given:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
        merged.cells += [] if utils.is_solution(cell) else [cell]
        merged.cells += written[cell.id]
    return merged


def run(notebook: NotebookNode, seconds: int) -> dict[str, str]:
    """Execute in an empty folder, and return why each cell that never ended did not.

    An interrupt does not stop every loop, so after such a cell we start anew and skip it.
    """
    started: list[NotebookNode] = []
    stopped = {}
    while True:
        started.clear()
        executor = Execute(
            timeout=seconds,
            iopub_timeout=seconds,
            interrupt_on_timeout=False,
            kernel_name="python3",
            shutdown_kernel="immediate",
            extra_arguments=["--log-level=ERROR", "--HistoryManager.enabled=False"],
            on_cell_execute=lambda cell, cell_index: started.append(cell),
        )
        executor.log.setLevel("CRITICAL")
        with tempfile.TemporaryDirectory() as folder:
            try:
                executor.preprocess(notebook, {"metadata": {"path": folder}})
                break
            except CellTimeoutError:
                reason = f"stopped after {seconds} s; is there an endless loop?"
            except DeadKernelError:
                reason = "the kernel died; did it run out of memory?"
        if not started:
            raise ValueError(f"the kernel did not start in {seconds} s; try a longer timeout")
        stopped[started[-1].id] = reason
        started[-1].metadata.tags = [executor.skip_cells_with_tag]
    LimitOutput().preprocess(notebook, {})
    return stopped


def _trouble(cell: NotebookNode) -> str:
    for output in cell.outputs:
        if output.output_type == "error":
            if output.ename == "NotImplementedError":
                return "not attempted"
            kind = "" if output.ename == "AssertionError" else f"{output.ename}: "
            return kind + " ".join(output.evalue.split())[:400]
    return "wrote to stderr, which nbgrader counts as a failure"


def _syntax_error(source: str) -> str:
    """Why a cell does not compile, if so. From Python 3.13 on, a kernel may hide the reason."""
    try:
        python = TransformerManager().transform_cell(source)
        with warnings.catch_warnings(action="ignore"):
            compile(python, "cell", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    except SyntaxError as error:
        return f"{type(error).__name__}: {error.msg} (line {error.lineno})"
    except (ValueError, RecursionError, MemoryError) as error:  # a NUL, or endless nesting
        return f"{type(error).__name__}: {error}"
    return ""


def mark(lab: NotebookNode, handed_in: list[NotebookNode], seconds: int) -> Result:
    """The points of a submission, and one line for each test that it fails."""
    notebook = merge(lab, handed_in)
    stopped = run(notebook, seconds)
    points, feedback = 0.0, []
    for cell in tests(notebook):
        # To nbgrader, a test that never ended has no error and so has passed.
        earned, most = (0, 1) if cell.id in stopped else utils.determine_grade(cell)
        points += earned
        if earned < most:
            feedback.append(f"{cell.id}: {stopped.get(cell.id) or _trouble(cell)}")
    for cell in notebook.cells:
        added = cell.cell_type == "code" and "nbgrader" not in cell.metadata
        if added and (trouble := stopped.get(cell.id) or _syntax_error(cell.source)):
            start = cell.source.strip().partition("\n")[0][:40]
            feedback.append(f"your cell '{start}': {trouble}")
    answers = {cell.id for cell in lab.cells if utils.is_solution(cell)}
    for cell in handed_in:
        if cell.id in answers and cell.cell_type == "code" and USES_PACKAGE.search(cell.source):
            feedback.append(f"{cell.id}: calls covshape, which the lab forbids; no points taken")
    return Result(points, feedback, notebook)

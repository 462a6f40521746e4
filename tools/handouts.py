"""Write a copy of the chapters for students, with an empty cell in place of each solution."""

import argparse
import shutil
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from tools import notebooks


def without_solutions(notebook: NotebookNode) -> NotebookNode:
    """The notebook with each solution replaced by room for an answer. Other outputs stay."""
    cells = []
    for first, *rest in notebooks.group_solutions(notebook.cells):
        if not (notebooks.opens_solution(first) or notebooks.has_tag(first, "solution")):
            cells.append(first)
        elif any(cell.cell_type == "code" for cell in (first, *rest)):
            cells.append(nbformat.v4.new_code_cell("# Your answer", id=first.id))
        else:
            cells.append(nbformat.v4.new_markdown_cell("*Your answer.*", id=first.id))
    return NotebookNode(notebook, cells=cells)


def write_handouts(chapters: Path, folder: Path) -> None:
    """Copy every page, so that the links between them keep working."""
    if folder.resolve().is_relative_to(chapters.resolve()):
        raise ValueError(f"folder is {folder}, inside the book; give one outside {chapters}")
    others = shutil.ignore_patterns(".*", "*.ipynb")
    shutil.copytree(chapters, folder, ignore=others, dirs_exist_ok=True)
    for path in notebooks.find(chapters):
        handout = without_solutions(notebooks.read(path))
        notebooks.write(handout, folder / path.relative_to(chapters))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write them")
    folder = parser.parse_args().folder
    write_handouts(notebooks.CHAPTERS, folder)
    print(f"The handouts are in {folder}.")


if __name__ == "__main__":
    main()

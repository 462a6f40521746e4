"""The ``covshape`` command. Its functions are not part of the stable interface."""

import argparse
import re
import subprocess
import sys
import tempfile
from contextvars import copy_context
from pathlib import Path
from typing import NoReturn

from . import __version__
from .comparison import command

PACKAGE = Path(__file__).resolve().parent


def copy_missing(source: Path, folder: Path) -> None:
    """Copy the files that `folder` lacks, and say which of the others differ."""
    files = sorted(path for path in source.rglob("*") if path.is_file())
    written = 0
    for path in files:
        target, content = folder / path.relative_to(source), path.read_bytes()
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            file = target.open("xb")
        except FileExistsError:
            if not target.is_file() or target.read_bytes() != content:
                print(f"Kept your {target}, which differs from the book's.")
            continue
        try:
            with file:
                file.write(content)
        except BaseException:
            target.unlink()  # or the next run would keep half a file
            raise
        written += 1
    print(f"Wrote {written} files to {folder}; {len(files) - written} were there already.")


def write_notebooks(folder: Path) -> None:
    if (PACKAGE / "chapters").is_dir():
        copy_missing(PACKAGE / "chapters", folder)
        return
    # An editable install: prepare the clone's chapters now, as building a wheel would.
    with tempfile.TemporaryDirectory() as bundle:
        command = [sys.executable, "-m", "tools.bundle", bundle]
        if subprocess.run(command, cwd=PACKAGE.parent).returncode:
            sys.exit('covshape: cannot read the clone\'s notebooks; pip install -e ".[book]" in it')
        copy_missing(Path(bundle), folder)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help\n")


def main(arguments: list[str] | None = None) -> None:
    parser = _Parser(prog="covshape", description="MIMO covariance shaping.")
    parser.add_argument("--version", action="version", version=f"covshape {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    about = "Write the book's notebooks and pages to a folder. Nothing is overwritten."
    notebooks = commands.add_parser("notebooks", help=about, description=about)
    notebooks.add_argument("folder", type=Path, metavar="DIR", help="created if it is missing")
    about = "Find which scheme is best on the channels in a file."
    command.add_flags(commands.add_parser("compare", help=about, description=about))
    words: list[str] = []
    for word in sys.argv[1:] if arguments is None else arguments:
        # argparse would take a value such as -45,45 for a flag.
        value = re.match(r"-[\d.]", word) and words and re.fullmatch(r"--[a-z-]+", words[-1])
        words.append(f"{words.pop()}={word}" if value else word)
    given = parser.parse_args(words)
    if given.command == "compare":
        try:
            return copy_context().run(command.run, vars(given))
        except (ValueError, OSError) as error:
            sys.exit(f"covshape compare: {' '.join(str(error).split())}")
    try:
        write_notebooks(given.folder.expanduser())
    except OSError as error:
        sys.exit(f"covshape: cannot write the notebooks to {given.folder}: {error}")
    print(f'Open them with: jupyter lab "{given.folder.expanduser()}"')

"""Write a file whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a hidden path beside `path`, with its suffix, and rename it to `path` on success."""
    target = Path(path)
    draft = target.with_name(f".{target.stem}.{uuid4().hex[:8]}.draft{target.suffix}")
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def check_folder(name: str, value: str | Path, written: bool = True) -> None:
    """Stop now, and not after the computation, if results could not be written. Leave no trace."""
    folder = Path(os.path.realpath(os.path.expanduser(value)))
    existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise ValueError(f"{name} is '{value}', where a file is in the way")
    try:
        if written:
            with tempfile.TemporaryDirectory(prefix=".", dir=existing) as trial:
                (trial / folder.relative_to(existing)).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        why = error.strerror
        raise ValueError(f"{name} is '{value}', which cannot be written ({why})") from None

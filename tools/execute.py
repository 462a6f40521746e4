"""Execute notebooks from top to bottom, several at a time, and store their outputs."""

import argparse
import os
import sys
import time
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

from tools import notebooks

DEFAULT_JOBS = 2


def execute(source: Path, target: Path) -> float:
    """Run a notebook in its own folder, write it to ``target`` and return the seconds it took."""
    start = time.perf_counter()
    notebook = notebooks.read(source)
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        extra_arguments=["--log-level=ERROR", "--HistoryManager.enabled=False"],
        shutdown_kernel="immediate",  # the outputs are in, and an orderly exit takes a while
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        resources={"metadata": {"path": str(source.parent)}},
    )
    try:
        client.execute()
    except (CellExecutionError, DeadKernelError) as error:
        raise RuntimeError(str(error)) from None
    notebooks.tidy(notebook)
    notebooks.write(notebook, target)
    return time.perf_counter() - start


def execute_all(targets: Mapping[Path, Path], jobs: int) -> dict[Path, float]:
    """Execute each source into its target. Exit, naming the failures, if any notebook fails."""
    seconds, failed = {}, []
    # The studies take longest, so they start first and no job is left running alone at the end.
    order = sorted(targets, key=lambda source: source.parent.name != "studies")
    with ProcessPoolExecutor(jobs) as pool:
        running = {pool.submit(execute, source, targets[source]): source for source in order}
        for future in as_completed(running):
            source = running[future]
            try:
                seconds[source] = future.result()
                print(f"{seconds[source]:6.1f} s  {os.path.relpath(source)}", flush=True)
            except RuntimeError as error:
                failed.append(os.path.relpath(source))
                print(f"FAILED    {failed[-1]}\n{error}", file=sys.stderr, flush=True)
    if failed:
        sys.exit(f"These notebooks failed and were left as they were: {', '.join(failed)}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="notebooks (default: the whole book)")
    parser.add_argument("--jobs", type=int, default=DEFAULT_JOBS, help="notebooks at a time")
    arguments = parser.parse_args()
    paths = arguments.paths or notebooks.find()
    for path in paths:
        if path.suffix != ".ipynb" or not path.is_file():
            parser.error(f"{path} is not a notebook; give the path of an .ipynb file")
    execute_all({path: path for path in paths}, arguments.jobs)


if __name__ == "__main__":
    main()

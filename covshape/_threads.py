"""Spend the threads that BLAS may use on whole batches, since its matrices here are too small."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import TypeVar

from threadpoolctl import ThreadpoolController

MOST_THREADS = 4  # the draws are sequential, and cannot feed more

Item = TypeVar("Item")
Result = TypeVar("Result")
_controller = cache(ThreadpoolController)
_borrowed = Lock()


@contextmanager
def blas_threads() -> Iterator[int]:
    """Hold BLAS to one thread, and yield how many it had. A concurrent caller is given one."""
    if not _borrowed.acquire(blocking=False):
        yield 1
        return
    try:
        blas = _controller().select(user_api="blas")
        threads = min((library["num_threads"] for library in blas.info()), default=1)
        with blas.limit(limits=1):
            yield min(threads, MOST_THREADS)
    finally:
        _borrowed.release()


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Like `map`, on several threads, with only a few items in memory at a time.

    `Executor.map` takes all items at once, and joblib's polling doubles the time of a short call.
    """
    if threads == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)

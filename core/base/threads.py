"""Work shared among threads that are all joined before the call returns.

Numba's own `parallel=True` can abort the process on macOS, and Blender forbids threads
that outlive a script. Kernels and numpy release the GIL, so plain threads do as well.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from numpy.typing import NDArray

from .limits import Shape
from .progress import Progress, report

Task = TypeVar("Task")
Result = TypeVar("Result")
Block = tuple[int, int, int, int]  # top, left, height, width

BLOCK = (64, 1024)


def thread_count() -> int:
    """Every core that the process may use, unless NUMBA_NUM_THREADS says otherwise."""
    wanted = os.environ.get("NUMBA_NUM_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def spans(length: int, step: int) -> list[slice]:
    """Cut range(length) into slices of at most `step`."""
    step = max(step, 1)
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]


def region(image: NDArray[Any], block: Block) -> NDArray[Any]:
    top, left, height, width = block
    return image[top : top + height, left : left + width]


def blocks(shape: Shape, size: Shape = BLOCK) -> list[Block]:
    """Cut an image into rectangles, by default of a size that fits the cache."""
    rows, columns = spans(shape[0], size[0]), spans(shape[1], size[1])
    # Column by column: threads that start on the same rows would wait on the same new pages.
    return [(y.start, x.start, y.stop - y.start, x.stop - x.start) for x in columns for y in rows]


def for_each(
    tasks: Iterable[Task], work: Callable[[Task], object], progress: Progress = None
) -> None:
    """Call `work` on every task, on all cores. Only the calling thread reports progress."""
    waiting = deque(tasks)
    total = len(waiting)
    failures: list[BaseException] = []

    def drain(notify: Progress) -> None:
        try:
            while not failures:
                report(notify, (total - len(waiting)) / (total + 1))
                try:
                    task = waiting.popleft()
                except IndexError:
                    return
                work(task)
        except BaseException as failure:  # Raised again below, once all threads have ended.
            failures.append(failure)

    helpers = [
        threading.Thread(target=drain, args=(None,)) for _ in range(min(thread_count(), total) - 1)
    ]
    for helper in helpers:
        helper.start()
    drain(progress)
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[0]
    report(progress, 1.0)


def results_of(work: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
    """What `work` returns for every task, in order. It runs on all cores."""
    results: dict[int, Result] = {}
    for_each(enumerate(tasks), lambda each: results.setdefault(each[0], work(each[1])))
    return [results[index] for index in range(len(results))]


@contextmanager
def in_background(work: Callable[[], object]) -> Iterator[None]:
    """Run `work` in a thread during the block, or on one core after it."""
    if thread_count() == 1:
        yield
        work()
        return
    failures: list[BaseException] = []

    def attempt() -> None:
        try:
            work()
        except BaseException as failure:  # Raised again below.
            failures.append(failure)

    helper = threading.Thread(target=attempt)
    helper.start()
    try:
        yield
    finally:
        helper.join()
    if failures:
        raise failures[0]

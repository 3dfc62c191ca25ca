"""Long calls into the core: their progress, and their end by Ctrl-C."""

import contextlib
import importlib.util
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import TypeVar

import numpy as np

from .._base import Integers, Progress, require
from .calls import core

#: Calls on fewer coefficients than these end too soon to be worth another thread: those that are as quick as the
#: transform itself, and all others.
_FEW_IF_QUICK = 2**24
_FEW = 2**21
_POLL_SECONDS = 0.1
#: How long Ctrl-C waits for a step that the core cannot interrupt, such as a long FFT.
_PATIENCE_SECONDS = 1.0
#: The words of the core's monitor.
_STEPS_DONE, _STOP = 0, 1

_Outcome = TypeVar("_Outcome")


@contextlib.contextmanager
def reporter(progress: Progress | None, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """A function to tell how many steps are done. None shows a bar only on a terminal, and only if it takes long."""
    if callable(progress):
        yield lambda done: progress(done, total)
    elif progress or (progress is None and importlib.util.find_spec("tqdm")):
        when = {"delay": 2, "disable": None, "leave": False} if progress is None else {}
        with require("tqdm.auto").tqdm(total=total, unit=unit, **when) as bar:
            yield lambda done: bar.update(done - bar.n)
    else:
        yield lambda done: None


def watch(
    job: Callable[[Integers | None], _Outcome],
    coefficients: int,
    is_quick: bool = False,
    steps: int = 0,
    progress: Progress = False,
) -> _Outcome:
    """Run a job that takes the core's monitor, and works on so many coefficients.

    Python handles signals only between bytecodes of the main thread. So a long job runs on another thread, while this
    one waits in short steps. The job must hold its plan and arrays itself, since it may outlive this function: once it
    is cancelled, it ends the step that it is in and starts no other.
    """
    is_short = coefficients < (_FEW_IF_QUICK if is_quick else _FEW)
    if not progress and (is_short or threading.current_thread() is not threading.main_thread()):
        return job(None)

    monitor = np.zeros(2, np.int64)
    outcome: Future[_Outcome] = Future()
    default_threads = core.default_threads()

    def run() -> None:
        try:
            core.set_default_threads(threads=default_threads)  # OpenMP keeps one for each thread
            outcome.set_result(job(monitor))
        except BaseException as error:
            outcome.set_exception(error)

    with reporter(progress, steps, "row") as report:
        worker = threading.Thread(target=run, name="fortcwt", daemon=True)
        try:
            try:
                worker.start()
            except RuntimeError:  # the process may start no more threads
                run()
            while not wait([outcome], _POLL_SECONDS).done:
                report(min(int(monitor[_STEPS_DONE]), steps))
        finally:
            monitor[_STOP] = 1
            if worker.is_alive():
                worker.join(_PATIENCE_SECONDS)
        result = outcome.result()
        report(steps)
    return result

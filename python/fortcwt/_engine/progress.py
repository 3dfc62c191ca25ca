"""Long calls into the core: their progress, and their end by Ctrl-C."""

from __future__ import annotations

import contextlib
import importlib.util
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._extras import require
from .._native import plans, view

#: True for a bar, or a function to call with the steps done and their total.
Progress = bool | Callable[[int, int], object]

#: Calls estimated to be shorter than this, in nanoseconds, are not worth watching.
_SHORT = 2e8
_POLL_SECONDS = 0.1
#: How long Ctrl-C waits for a step that the core cannot interrupt, such as a long FFT.
_PATIENCE_SECONDS = 1.0


@contextlib.contextmanager
def reporter(progress: Progress | None, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """A function to tell how many steps are done. None shows a bar only on a terminal, and only if it takes long."""
    if callable(progress):
        yield lambda done: progress(done, total)
    elif progress or (progress is None and importlib.util.find_spec("tqdm")):
        when = {"delay": 2, "disable": None, "leave": False} if progress is None else {}
        with require("tqdm.auto", "progress").tqdm(total=total, unit=unit, **when) as bar:
            yield lambda done: bar.update(done - bar.n)
    else:
        yield lambda done: None


def watch(call: Callable[[Any], Any], rows: int, work: float, progress: Progress = False) -> Any:
    """Run a call that takes the core's monitor: the rows done, and a wish to stop.

    Python handles signals only between bytecodes of the main thread. So a long call runs on another
    thread, while this one waits in short steps. The call must hold its plan and arrays itself, since it may outlive
    this function: once it is cancelled, it ends the step that it is in and starts no other.
    """
    if not progress and (work < _SHORT or threading.current_thread() is not threading.main_thread()):
        return call(view(None))

    monitor = np.zeros(2, np.int64)
    outcome: list[Any] = []
    finished = threading.Event()
    default_threads = plans.machine()[1]

    def run() -> None:
        try:
            plans.use_threads(default_threads)  # OpenMP keeps one for each thread
            outcome.append(call(view(monitor)))
        except BaseException as error:
            outcome.append(error)
        finally:
            finished.set()

    with reporter(progress, rows, "row") as report:
        worker = threading.Thread(target=run, name="fortcwt", daemon=True)
        try:
            try:
                worker.start()
            except RuntimeError:  # no room for another thread
                run()
            while not finished.wait(_POLL_SECONDS):
                report(min(int(monitor[0]), rows))
        finally:
            monitor[1] = 1
            if worker.is_alive():
                worker.join(_PATIENCE_SECONDS)
        if isinstance(outcome[0], BaseException):
            raise outcome[0]
        report(rows)
    return outcome[0]

"""What is built on the transform, beside the transform itself and beside peers."""

import functools
import importlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import fortcwt
from measure import Call, heading, race, report
from peers import noise


def cases(n: int, threads: int = 1) -> dict[str, tuple[Call, float | None]]:
    """Each call, and the most that it may take over cwt."""
    a, b = noise(2 * n).reshape(2, n)
    cwt, power, cross, coherence = (
        partial(function, a, threads=threads)
        for function in (fortcwt.cwt, fortcwt.power_spectrum, fortcwt.cross_spectrum, fortcwt.coherence)
    )
    result = functools.cache(lambda boundary: cwt(boundary=boundary))
    return {
        "cwt": (cwt, None),
        'quantity="power"': (partial(cwt, quantity="power"), 0.65),
        'quantity="modulus"': (partial(cwt, quantity="modulus"), 0.8),
        '"paul"': (partial(cwt, "paul"), 1.5),
        "icwt": (lambda: fortcwt.icwt(result("symmetric")), 1.5),
        "icwt, zero boundary": (lambda: fortcwt.icwt(result("zero")), 12),
        "power_spectrum": (power, 0.2),
        "power_spectrum, 8 bins": (partial(power, "morlet", b, 8), 0.7),
        **{f"cross_spectrum, max_lag={lag}": (partial(cross, b, max_lag=lag), 3) for lag in (0, 100, 1000, 10_000)},
        "bicoherence": (partial(fortcwt.bicoherence, a, threads=threads), 6),
        "coherence": (partial(coherence, b), 6),
        "coherence, hop=16": (partial(coherence, b, hop=16), None),
    }


def run() -> None:
    for n in (100_000, 100_003):
        heading(f"time over cwt's, N = {n}")
        (_, (cwt, _)), *others = cases(n).items()
        for name, (call, most) in others:
            t = race({"cwt": cwt, name: call}, 1, 1)
            report(name, t[name] / t["cwt"], most=most)
    short = noise(1200).reshape(2, 600)
    plan, trials = fortcwt.Plan(600, threads=1), {}
    for threads in (1, 2):
        trials[threads] = partial(fortcwt.coherence(*short, threads=threads).significance, trials=200)
    t = race({**trials, 0: lambda: [plan(short[0]).mean for _ in range(200)]}, 2)
    heading("the Monte Carlo of coherence, N = 600")
    report("one trial over a Plan's call", t[1] / t[0], most=4)

    heading("time on one thread over that on two")
    report("the Monte Carlo", t[1] / t[2], least=1.7)
    one, two = cases(2**18), cases(2**18, 2)
    for name in ("cwt", "coherence", "icwt"):
        t = race({1: one[name][0], 2: two[name][0]}, 2, 2)
        report(f"{name}, N = {2**18}", t[1] / t[2], least=1.7)
    epochs, frequencies = noise(1920 * 1000).reshape(60, 32, 1000), np.geomspace(4, 80, 30)
    ours = partial(fortcwt.cwt, epochs, dx=1 / 500, frequencies=frequencies, quantity="power", boundary="zero")
    t = race({threads: partial(ours, threads=threads) for threads in (1, 2)}, 2, 2)
    report("a batch of 1920 epochs", t[1] / t[2], least=1.7)

    heading("a peer's time over ours")
    against(
        "mne.time_frequency",
        "MNE's power of those epochs",
        partial(ours, threads=1),
        lambda mne: mne.tfr_array_morlet(epochs, 500, frequencies, 6 / np.sqrt(2), output="power"),
    )
    for n in (500, 2**14):
        a, b = noise(2 * n).reshape(2, n)
        rows = len(fortcwt.Plan(n).scales)
        against(
            "pycwt",
            f"pycwt's coherence, N = {n}",
            partial(fortcwt.coherence, a, b, threads=1),
            partial(pycwts_coherence, a, b, rows),
        )


def pycwts_coherence(a: np.ndarray, b: np.ndarray, rows: int, pycwt: Any) -> object:
    return pycwt.wct(a, b, 1.0, 1 / 8, 2.0, rows - 1, sig=False)


def against(module: str, case: str, ours: Call, theirs: Callable[[Any], object]) -> None:
    try:
        peer = importlib.import_module(module)
    except ImportError:
        print(f"{module} is not installed: skipped")
        return
    t = race({"ours": ours, "theirs": partial(theirs, peer)}, 1, 1)
    report(case, t["theirs"] / t["ours"], least=1)


def plots() -> None:
    import matplotlib.pyplot as plt

    heading("plots")
    result = fortcwt.cwt(noise(10**6))
    t = race({"plot": lambda: (result.plot().figure.canvas.draw(), plt.close())}, seconds=0, rounds=1)
    report("seconds to draw a million samples", t["plot"], most=2)

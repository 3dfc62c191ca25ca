"""The memory targets, and results too large for memory or for 32-bit indices."""

import functools
import os
import signal
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

import fortcwt
from measure import Call, anonymous_memory, heading, peak_memory, report
from peers import noise, ours

GIB = 2**30


def working_memory() -> None:
    n = 2**20
    heading(f"memory beside the result in signal lengths, N = {n}, cwgdw, one thread")
    for method in ("auto", "fft", "v97", "m02"):
        for boundary in ("periodic", "zero"):
            make = functools.partial(ours, wavelet="cwgdw", method=method, boundary=boundary, voices=1)
            report(f"{method}, {boundary}", (peak_memory(make, n) - make(n)().coefficients.nbytes) / (8 * n))


def env_spectrum(n: int) -> Call:
    return functools.partial(fortcwt.power_spectrum, noise(n), "morlet", noise(n), 8)


def large_records() -> None:
    heading("large records")
    long, audio = noise(2**24), noise(5_500_000)
    peak = peak_memory(env_spectrum, len(long))
    report("GiB for the env-WPS of 2^24 samples, the signal included", (peak + long.nbytes) / GIB, most=2)
    peak = peak_memory(functools.partial(ours, threads=2, boundary="symmetric", voices=16, hop=256), len(audio))
    report("GiB for 5.5 million samples at 16 voices with hop=256, the result included", peak / GIB, most=1)

    plan = fortcwt.Plan(len(audio), voices=16, quantity="power", precision="single")
    with tempfile.TemporaryDirectory() as folder:
        out = np.lib.format.open_memmap(Path(folder, "power.npy"), "w+", np.float32, plan.shape)
        before, seen = anonymous_memory(), []
        plan(audio, out, progress=lambda *_: seen.append(anonymous_memory()))
        report(f"GiB for the same to a file of {out.nbytes / GIB:.1f} GiB", (max(seen) - before) / GIB, most=1)

    # The last row of the last signal lies past element 2^31. It holds a tone, whose transform is known.
    n, frequencies = 2**22, np.geomspace(0.4, 2.0**-10, 260)
    tones = np.outer([1, 3], np.cos(2 * np.pi * np.arange(n) / 1024))
    options = {"frequencies": frequencies, "norm": "amplitude", "boundary": "periodic", "precision": "single"}
    with tempfile.TemporaryDirectory() as folder:
        out = np.lib.format.open_memmap(Path(folder, "large.npy"), "w+", np.float32, (2, len(frequencies), n))
        fortcwt.cwt(tones, "gdw", out=out, **options)
        report(
            f"error at the far end of {out.size / 2**31:.2f} × 2^31 single-precision elements",
            np.abs(out[-1, -1] - tones[1]).max(),
            most=2e-7,
        )

    for method in ("auto", "m02"):
        longest = max(interrupt_delay(long, method, after) for after in (0.1, 0.2, 0.4, 0.7, 1, 1.5, 2))
        report(f"seconds from Ctrl-C to the end of a call on 2^24 samples, {method}, worst of 7", longest, most=1)


def interrupt_delay(samples: np.ndarray, method: str, after: float) -> float:
    pressed = []

    def press() -> None:
        pressed.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(after, press).start()
    try:
        fortcwt.power_spectrum(samples, method=method, voices=32)
    except KeyboardInterrupt:
        return time.perf_counter() - pressed[0]
    raise RuntimeError("the call ended before it was interrupted")

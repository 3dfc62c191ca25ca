"""Maps and cubes, beside one inverse FFT of their size by SciPy."""

import functools

import numpy as np
import scipy.fft

import fortcwt
from measure import Call, heading, peak_memory, race, report


def field(shape: tuple[int, ...], dtype: type = np.float64) -> np.ndarray:
    return np.random.default_rng(0).standard_normal(shape, dtype)


def env_spectrum(n: int, boundary: str = "periodic", dtype: type = np.float32) -> Call:
    """16 scales from the box's size to 0.4 of Nyquist, and the field as its own environment."""
    cube = field((n, n, n), dtype)
    options = {"axis": (0, 1, 2), "boundary": boundary, "frequencies": np.geomspace(1 / n, 0.2, 16), "threads": 1}
    return functools.partial(fortcwt.power_spectrum, cube, "cwgdw", cube, 8, **options)


def directional(n: int, boundary: str = "periodic") -> Call:
    options = {"axis": (0, 1), "boundary": boundary, "frequencies": np.geomspace(1 / n, 0.5, 14), "threads": 1}
    return functools.partial(fortcwt.cwt, field((n, n)), angles=6, **options)


def run() -> None:
    heading("fields: time per plane over one inverse FFT by SciPy, on one thread")
    for n, boundary in ((256, "periodic"), (256, "symmetric"), (251, "periodic")):
        modes = scipy.fft.rfftn(field((n, n, n)))
        yardstick = functools.partial(scipy.fft.irfftn, modes, (n, n, n))
        compare(f"env-WPS of {n}³, {boundary}", env_spectrum(n, boundary, np.float64), 16, yardstick, 0.4)
    for n, boundary in ((1024, "periodic"), (1024, "symmetric"), (1021, "periodic")):
        yardstick = functools.partial(scipy.fft.ifft2, field((n, n)) + 0j)
        compare(f"{n}², 14 scales and 6 angles, {boundary}", directional(n, boundary), 84, yardstick, 0.45)
    for boundary in ("periodic", "symmetric"):
        peak = peak_memory(functools.partial(env_spectrum, boundary=boundary), 512) + 4 * 512**3
        report(f"GiB for the env-WPS of 512³ in float32, the field included, {boundary}", peak / 2**30, most=4)


def compare(case: str, ours: Call, planes: int, yardstick: Call, target: float) -> None:
    times = race({"one": ours, "two": functools.partial(ours, threads=2), "SciPy": yardstick}, 3, 2)
    report(case, times["one"] / planes / times["SciPy"], most=target)
    report("the same on one thread over two", times["one"] / times["two"], least=1.7)

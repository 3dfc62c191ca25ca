"""The contenders, each as a call that transforms white noise on as many scales as our default grid has."""

import functools
import importlib
import math
import os
from typing import Any

import numpy as np

import fortcwt
from measure import Call


def rows(n: int) -> int:
    return math.ceil(8 * math.log2(n))


@functools.lru_cache(maxsize=8)
def noise(n: int) -> Any:
    return np.random.default_rng(0).standard_normal(n)


def ours(n: int, threads: int = 1, wavelet: Any = "morlet", **options: Any) -> Call:
    return functools.partial(fortcwt.cwt, noise(n), wavelet, threads=threads, **{"boundary": "periodic"} | options)


def floor(n: int, threads: int = 1) -> Call:
    """Merely filling an array of the result's size."""
    return functools.partial(np.ones, (rows(n), n), complex)


def fcwt(n: int, threads: int = 1) -> Call:
    """In single precision, which is all that it has."""
    signal, transform = noise(n).astype(np.float32), importlib.import_module("fcwt").cwt
    return functools.partial(transform, signal, n, 1.0, n / 2.001, rows(n), nthreads=threads, scaling="log")


def ssqueezepy(n: int, threads: int = 1) -> Call:
    os.environ["SSQ_PARALLEL"] = str(int(threads > 1))
    module = importlib.import_module("ssqueezepy")
    wavelet, widths = module.Wavelet(("morlet", {"mu": 6, "dtype": "float64"})), 2 * 2 ** (np.arange(rows(n)) / 8)
    return functools.partial(module.cwt, noise(n), wavelet, scales=widths, padtype=None, cache_wavelet=False)


def pycwt(n: int, threads: int = 1) -> Call:
    return functools.partial(importlib.import_module("pycwt").cwt, noise(n), 1.0, 1 / 8, 2.0, rows(n) - 1, "morlet")


def pywavelets(n: int, threads: int = 1) -> Call:
    widths = 2 * 2 ** (np.arange(rows(n)) / 8)
    return functools.partial(importlib.import_module("pywt").cwt, noise(n), widths, "cmor2.0-0.955", method="fft")


def is_installed(peer: Any) -> bool:
    """Whether a peer can run. If not, it says so."""
    try:
        peer(64)
    except ImportError:
        print(f"{peer.__name__} is not installed: skipped")
        return False
    return True

"""Ridges and synchrosqueezing beside ssqueezepy, and peaks beside SciPy's find_peaks_cwt."""

import importlib
import os
from functools import partial

import numpy as np
from scipy.signal import find_peaks_cwt

import fortcwt
from measure import Call, heading, peak_memory, race, report
from peers import noise


def chirp(n: int) -> np.ndarray:
    t = np.arange(n)
    return np.cos(0.01 * t + t**2 / n) + 0.3 * noise(n)


def two_ridges(n: int) -> Call:
    return partial(fortcwt.ridges, chirp(n) + np.cos(2.6 * np.arange(n)), count=2, threads=1)


def run() -> None:
    for n in (100_000, 100_003):
        heading(f"time over cwt's, for a chirp in noise, N = {n}")
        calls = {
            f.__name__: partial(f, chirp(n), threads=1) for f in (fortcwt.cwt, fortcwt.synchrosqueeze, fortcwt.ridges)
        }
        calls["first order"] = partial(calls["synchrosqueeze"], order=1)
        t = race(calls, 4)
        for name in ("synchrosqueeze", "first order", "ridges"):
            report(name, t[name] / t["cwt"], most=6)
    report("GiB for two ridges of a million samples", peak_memory(two_ridges, 10**6) / 2**30, most=1)
    against_ssqueezepy(2**15)
    against_scipy()


def against_ssqueezepy(n: int) -> None:
    os.environ["SSQ_PARALLEL"] = "0"
    try:
        peer = importlib.import_module("ssqueezepy")
    except ImportError:
        print("ssqueezepy is not installed: skipped")
        return
    wavelet = ("morlet", {"mu": 6, "dtype": "float64"})
    squeeze = partial(peer.ssq_cwt, chirp(n), wavelet, scales="log", nv=8, preserve_transform=False)
    _, plane, _, scales = squeeze()
    rows = {"frequencies": np.geomspace(0.5 / n, 0.49, len(scales)), "threads": 1}
    theirs = {"synchrosqueeze": squeeze, "ridges": partial(peer.extract_ridges, plane, scales)}
    heading(f"ssqueezepy's time over ours, N = {n}, {len(scales)} rows")
    for name, call in theirs.items():
        t = race({"ours": partial(getattr(fortcwt, name), chirp(n), **rows), "theirs": call}, 1, 1)
        report(name, t["theirs"] / t["ours"], least=1)


def against_scipy() -> None:
    """Each spectrum has six lines of widths 8 to 60 and heights 3 to 20, on a slope, in unit noise."""
    heading("peaks in 200 spectra of 2000 samples")
    generator, x = np.random.default_rng(0), np.arange(2000.0)
    finders = {"fortcwt": lambda y: fortcwt.peaks(y).x, "SciPy": lambda y: find_peaks_cwt(y, np.geomspace(3, 60, 20))}
    scores: dict[str, list[tuple[float, float, float]]] = {name: [] for name in finders}
    for _ in range(200):
        places = 250 + 300 * np.arange(6) + generator.uniform(-60, 60, 6)
        widths, heights = generator.uniform(8, 60, 6), generator.uniform(3, 20, 6)
        lines = heights @ np.exp(-4 * np.log(2) * ((x - places[:, None]) / widths[:, None]) ** 2)
        spectrum = lines + x / 200 + generator.standard_normal(2000)
        for name, find in finders.items():
            misses = np.abs(np.append(find(spectrum), np.inf) - places[:, None]).min(axis=1)
            is_found = misses < widths / 2
            scores[name].append((is_found.mean(), len(find(spectrum)) - is_found.sum(), np.median(misses)))
    for name, find in finders.items():
        found, false, miss = np.mean(scores[name], axis=0)
        report(f"{name}: share of lines found", found)
        report(f"{name}: false peaks in each spectrum", false)
        report(f"{name}: median error of place, in samples", miss)
        trials = 2000 if name == "fortcwt" else 50
        report(
            f"{name}: peaks in each of {trials} records of pure noise",
            np.mean([len(find(generator.standard_normal(2000))) for _ in range(trials)]),
        )

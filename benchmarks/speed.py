"""The speed targets. Each figure is a ratio of two times from the same race."""

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

import fortcwt
import peers
from measure import Call, heading, race, report
from peers import noise, ours

AGAINST_FCWT = {
    256: 1.7,
    500: 1.7,
    777: 1.7,
    1000: 1.3,
    2000: 1.3,
    4096: 1,
    8192: 1,
    20_000: 1,
    100_000: 1,
    2**18: 0.3,
    2**20: 0.2,
}


def default_method() -> None:
    if peers.is_installed(peers.fcwt):
        heading("our time over fCWT's: the default call, repeated and the first time")
        for n, most in AGAINST_FCWT.items():
            repeated, fresh = ours(n, boundary="symmetric"), itertools.count()
            # A tolerance that no call has had makes a new plan.
            first = lambda: fortcwt.cwt(noise(n), threads=1, tol=1e-12 * (1 + 1e-9 * next(fresh)))  # noqa: B023, E731
            t = race({"ours": repeated, "fcwt": peers.fcwt(n), "floor": peers.floor(n), "first": first}, 2)
            report(f"N = {n}", t["ours"] / t["fcwt"], most=most)
            report(f"N = {n}, first call", t["first"] / t["fcwt"])
            if n >= 100_000:
                report(f"N = {n}, over the floor", t["ours"] / t["floor"], most=1.5)

    heading("time over that of the periodic Morlet transform")
    for n in (4096, 2**18):
        cases = {boundary: (ours(n, boundary=boundary), 1.5) for boundary in ("symmetric", "zero")}
        cases[f"the prime {n + 3}"] = ours(n + 3), 2
        cases |= {name: (ours(n, wavelet=name), 4 / 3) for name in ("gdw", "cwgdw", "mw")}
        if n > 4096:
            own = fortcwt.Wavelet.from_function(fortcwt.Morlet(5).psi)
            cases |= {name: (ours(n, wavelet=name), None) for name in ("morse", "paul")}
            cases |= {"a user's function": (ours(n, wavelet=own), None), "tol=1e-6": (ours(n, tol=1e-6), 1)}
        t = race({"base": ours(n), "floor": peers.floor(n)} | {case: call for case, (call, _) in cases.items()})
        for case, (_, most) in cases.items():
            report(f"N = {n}, {case}", t[case] / t["base"], most=most)
        report(f"N = {n}, the floor", t["floor"] / t["base"])
    t = race({hop: ours(2**20, hop=hop) for hop in (1, 64)})
    report(f"N = {2**20}, hop=64", t[64] / t[1], most=1 / 3)

    heading('time over that of method="fft"')
    for n, wavelet, boundary in (
        (4096, "cbsw", "periodic"),
        (2**18, "cbsw", "periodic"),
        (8192, "cbsw", "symmetric"),
        (8192, "cbsw", "zero"),
        (64, "morlet", "periodic"),
        (1024, "morlet", "periodic"),
        (4096, "morlet", "periodic"),
        (8192, "gdw", "periodic"),
        (256, "gdw", "zero"),
    ):
        t = race({method: ours(n, 1, wavelet, method=method, boundary=boundary) for method in ("auto", "fft")})
        # Where no row has a better route the two are one code, so their ratio is 1 within the timer's noise.
        report(f"N = {n}, {wavelet}, {boundary}", t["auto"] / t["fft"], most=1.03)

    heading("10 000 signals of 1024 samples, as single-precision power")
    stack, options = noise(10_000 * 1024).reshape(-1, 1024), {"quantity": "power", "precision": "single"}
    out = np.zeros((len(stack), 80, 1024), np.float32)
    calls = {threads: functools.partial(fortcwt.cwt, stack, out=out, threads=threads, **options) for threads in (1, 2)}
    t = race(calls | {0: lambda: [fortcwt.cwt(line, threads=1, **options).mean for line in stack[:1000]]}, rounds=1)
    report("separate calls over one call", 10 * t[0] / t[1], least=1)
    report("one thread over two", t[1] / t[2], least=1.6)


def papers_methods() -> None:
    n, cases = (
        2**18,
        {("fft", "cwgdw"): 1, ("v97", "cwgdw"): 0.6, ("m02", "cbsw"): 1, ("m02", "cwgdw"): 4, ("a19", "cwgdw"): 4},
    )
    calls = {(*case, threads): ours(n, threads, case[1], method=case[0]) for case in cases for threads in (1, 2)}
    has_fcwt = peers.is_installed(peers.fcwt)
    t = race(calls | ({"fcwt": peers.fcwt(n)} if has_fcwt else {}), rounds=5)
    if has_fcwt:
        heading(f"our time over fCWT's, N = {n}")
        for case, most in cases.items():
            report(", ".join(case), t[*case, 1] / t["fcwt"], most=most)
    heading("time on one thread over that on two")
    for case in cases:
        report(", ".join(case), t[*case, 1] / t[*case, 2], least=1.6)

    heading("time per coefficient at N = 2^21 over that at 2^17")
    for method, wavelet in list(cases)[1:]:
        calls = {n: ours(n, 1, wavelet, method=method) for n in (2**17, 2**21)}
        report(f"{method}, {wavelet}", growth(calls, wavelet, method), most=1.25)
        calls = {n: functools.partial(call, out=call().coefficients) for n, call in calls.items()}
        report(f"{method}, {wavelet}, into a reused out=", growth(calls, wavelet, method), most=1.25)


def growth(calls: dict[int, Call], wavelet: str, method: str) -> float:
    """The time per coefficient at the second length, over that at the first."""
    t = race(calls, rounds=2)
    short, long = (t[n] / np.prod(fortcwt.Plan(n, wavelet, method=method).shape) for n in t)
    return float(long / short)


def with_gaps(samples: np.ndarray) -> np.ndarray:
    """It lacks 1% of its cells at random, and a twentieth of its last axis in one stretch."""
    n = samples.shape[-1]
    is_missing = (np.random.default_rng(1).random(samples.shape) < 0.01) | (np.arange(n) // (n // 20) == 7)
    return np.where(is_missing, np.nan, samples)


def gaps() -> None:
    n = 2**18
    heading(f"time with 1% of samples missing and one long gap, over that with none, N = {n}")
    broken = with_gaps(noise(n))
    calls: dict[str, Callable[..., object]] = {
        "cwt": fortcwt.cwt,
        "cwt and its coi": lambda *signal, **options: fortcwt.cwt(*signal, **options).coi,
        "power_spectrum": fortcwt.power_spectrum,
        "power_spectrum outside the cone": functools.partial(fortcwt.power_spectrum, exclude_coi=True),
    }
    for case, call in calls.items():
        t = race(
            {
                "none": functools.partial(call, noise(n), threads=1),
                "gaps": functools.partial(call, broken, gaps="fill", threads=1),
            },
            3,
        )
        report(case, t["gaps"] / t["none"], most=1.5)
    inpainting()


def inpainting() -> None:
    heading("time of cwt with gaps='inpaint', over that with gaps='fill'")
    for n in (4300, 20_000, 2**18):
        for name, samples in {"white noise": noise(n), "a random walk": noise(n).cumsum()}.items():
            call = functools.partial(fortcwt.cwt, with_gaps(samples), threads=1)
            t = race({way: functools.partial(call, gaps=way) for way in ("inpaint", "fill")}, 3)
            report(f"{name}, N = {n}", t["inpaint"] / t["fill"], most=5)

    heading("time of inpainting for each cell, in a record 64 times as large over that in a small one")
    for small, large in [((2**15,), (2**21,)), ((200, 200), (1600, 1600)), ((40, 40, 40), (160, 160, 160))]:
        axis = tuple(range(len(small))) if len(small) > 1 else 0
        call = functools.partial(fortcwt.cwt, axis=axis, gaps="inpaint", periods=[8], threads=1)
        walks = {shape: noise(math.prod(shape)).reshape(shape).cumsum(axis=-1) for shape in (small, large)}
        t = race({shape: functools.partial(call, with_gaps(walk)) for shape, walk in walks.items()}, 2)
        report(f"{large} over {small}", t[large] / t[small] / 64, most=3)

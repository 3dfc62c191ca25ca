"""Redraw the figures of Wang & He 2023 from this library, and print the numbers behind them.

Usage: python reproduce_paper.py [folder for the pictures] [log2 of the longest signal to time]
"""

import functools
import sys
import timeit
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import fortcwt
from fortcwt import paper
from records import Array

WAVELETS = {"cbsw": "CBSW", "gdw": "GDW", "cwgdw": "CW-GDW", "mw": "MW"}
METHODS = ("fft", "v97", "m02", "a19")
#: Each test signal's boundary, first position and length.
SIGNALS = {"f1": ("periodic", 0.0, 2 * np.pi), "f2": ("zero", -6.0, 12.0)}


def sample(name: str, n: int) -> tuple[Array, Array, dict[str, Any]]:
    """A test signal's positions and values, and the options that transform it."""
    boundary, start, length = SIGNALS[name]
    x = start + length * np.arange(n) / n
    values = 2 * np.cos(x) + np.cos(8 * x) / 2 + np.sin(32 * x) / 4 if name == "f1" else np.exp(-(x**2) / 2)
    return x, values, {"dx": length / n, "boundary": boundary}


def analytic_cwt(name: str, wavelet: fortcwt.Wavelet, scale: float, x: Array) -> Array:
    """From the signal's Fourier transform: six tones for f1, and a Gaussian, by the trapezoid rule, for f2."""
    if name == "f1":
        k, amplitudes = np.array([1, 8, 32, -1, -8, -32]), np.array([1, 1 / 4, 1j / 8, 1, 1 / 4, -1j / 8])
    else:
        step = np.pi / (16 + 1.5 * wavelet.chi / scale)
        k = step * np.arange(-int(10 / step), int(10 / step) + 1)
        amplitudes = np.exp(-(k**2) / 2) * step / np.sqrt(2 * np.pi)
    return np.exp(-1j * np.outer(x, k)) @ (amplitudes * wavelet.psi_hat(k / scale)) / np.sqrt(scale)


def error_spectrum(name: str, result: fortcwt.Transform, x: Array) -> Array:
    """The relative L1 error of each row, as a fraction."""
    exact = np.array([analytic_cwt(name, result.wavelet, scale, x) for scale in result.scales])
    return np.abs(result.coefficients - exact).sum(axis=1) / np.abs(exact).sum(axis=1)


def paper_scales(method: str, wavelet: str, name: str, n: int, voices: int) -> Array:
    """The paper's grid, which for M02 and A19 can end a little beyond Nyquist."""
    length = SIGNALS[name][2]
    scales = paper.scales(method, wavelet, n, length, voices)
    return scales[scales <= fortcwt.Wavelet(wavelet).c_w * np.pi * n / length]


def draw_wavelets() -> Any:
    figure, axes = plt.subplots(2, 4, figsize=(11, 4.6), layout="constrained", sharex="row")
    x, k = np.linspace(-15, 15, 600), np.linspace(-3, 3, 600)
    for (name, title), (top, bottom) in zip(WAVELETS.items(), axes.T, strict=True):
        wavelet = fortcwt.Wavelet(name)
        values = np.sqrt(wavelet.c_w) * wavelet.psi(wavelet.c_w * x)
        top.plot(x, values.real)
        if wavelet.is_complex:
            top.plot(x, values.imag, "--")
            title += " (imaginary part dashed)"
        top.set(title=title, xlabel="x", ylabel="ψ(c_w, x)")
        bottom.plot(k, wavelet.psi_hat(k / wavelet.c_w).real / np.sqrt(wavelet.c_w))
        bottom.set(xlabel="k", ylabel="its Fourier transform")
    return figure


def draw_approximation_errors() -> Any:
    figure, (v97, m02, a19) = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
    ratios, counts = np.linspace(0.3, 1.6, 27), np.arange(3, 70)
    print("\nwavelet  AE_V(w_max/2)   AE_V(w_max)     AE_M(N_d)   AE_A(N_chi)")
    for name, title in WAVELETS.items():
        wavelet, table = fortcwt.Wavelet(name), paper.parameters(name)
        error = functools.partial(paper.approximation_error, wavelet)
        (line,) = v97.semilogy(ratios, [error(w_max=ratio * wavelet.c_w) for ratio in ratios], label=title)
        at_table = (
            error(w_max=table.w_max / 2),
            error(w_max=table.w_max),
            error(n_d=table.n_d),
            error(n_chi=table.n_chi),
        )
        v97.plot([0.67, 1.34], at_table[:2], "o", color=line.get_color())
        if name != "cbsw":  # which both methods represent exactly
            m02.loglog(wavelet.chi / (counts + 2), [error(n_d=n) for n in counts], color=line.get_color())
            m02.plot(table.h, at_table[2], "o", color=line.get_color())
            a19.semilogy(counts, [error(n_chi=n) for n in counts], color=line.get_color())
            a19.plot(table.n_chi, at_table[3], "o", color=line.get_color())
        print(f"{name:8}", *(f"{value:13.1e}" for value in at_table))
    v97.set(xlabel="w dx / c_w", ylabel="AE_V")
    v97.legend(frameon=False)
    m02.set(xlabel="h", ylabel="AE_M", title="Dots mark the paper's parameters")
    a19.set(xlabel="N_χ", ylabel="AE_A")
    for ax in (m02, a19):
        ax.axhline(5e-4, color="grey", linewidth=0.7)
    return figure


def draw_error_spectra() -> Any:
    figure, axes = plt.subplots(2, 4, figsize=(11, 5.6), layout="constrained", sharey="row")
    print("\nerror spectrum, median / maximum, for", ", ".join(WAVELETS))
    for name, row in zip(SIGNALS, axes, strict=True):
        x, values, options = sample(name, 512)
        for method in METHODS:
            cells = []
            for (wavelet, title), ax in zip(WAVELETS.items(), row, strict=True):
                result = fortcwt.cwt(
                    values, wavelet, method=method, scales=paper_scales(method, wavelet, name, 512, 4), **options
                )
                errors = error_spectrum(name, result, x)
                ax.loglog(result.wavenumbers, errors, label=method.upper(), linestyle="--" if method == "a19" else "-")
                ax.set(title=f"{name}, {title}", xlabel="wavenumber")
                cells.append(f"{np.median(errors):.1e} / {errors.max():.1e}")
            print(name, method, " | ".join(cells))
        row[0].set(ylabel="error spectrum")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure


def draw_times(longest: int) -> Any:
    figure, axes = plt.subplots(2, 4, figsize=(11, 5.6), layout="constrained", sharey=True)
    lengths = 2 ** np.arange(8, longest + 1, 2)
    print(f"\nnanoseconds per coefficient at N = {lengths[-1]}, one thread, for", ", ".join(WAVELETS))
    for name, row in zip(SIGNALS, axes, strict=True):
        for method in (*METHODS, "auto"):
            cells = []
            for (wavelet, title), ax in zip(WAVELETS.items(), row, strict=True):
                seconds = []
                for n in lengths:
                    _, values, options = sample(name, n)
                    call = functools.partial(
                        fortcwt.cwt, values, wavelet, method=method, voices=4, threads=1, **options
                    )
                    repeats = max(3, min(30, 2**18 // n))
                    seconds.append(min(timeit.repeat(call, number=1, repeat=repeats)) / len(call().scales))
                ax.loglog(lengths, seconds, label=method.upper(), linestyle="--" if method == "a19" else "-")
                ax.set(title=f"{name}, {title}", xlabel="N")
                cells.append(f"{1e9 * seconds[-1] / lengths[-1]:5.1f}")
            print(f"{name} {method:4}", " | ".join(cells))
        row[0].set(ylabel="seconds per scale")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure


def draw_segmented_sums() -> Any:
    figure, axes = plt.subplots(1, 4, figsize=(11, 3), layout="constrained", sharey=True)
    print("\nworst error of M02 on f2 with CW-GDW: segmented, and not")
    for n, ax in zip((128, 256, 512, 1024), axes, strict=True):
        x, values, options = sample("f2", n)
        scales = paper_scales("m02", "cwgdw", "f2", n, 4)
        worst = []
        for label, transform in (("M02", fortcwt.cwt), ("without segments", paper.unsegmented_cwt)):
            result = transform(values, "cwgdw", method="m02", scales=scales, **options)
            errors = error_spectrum("f2", result, x)
            ax.loglog(result.wavenumbers, errors, label=label)
            worst.append(f"{errors.max():.1e}")
        ax.set(title=f"N = {n}", xlabel="wavenumber")
        print(n, *worst)
    axes[0].set(ylabel="error spectrum")
    axes[0].legend(frameon=False)
    return figure


def main(folder: Path, longest: int = 18) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    drawings = {
        "wavelets": draw_wavelets,
        "approximation": draw_approximation_errors,
        "errors": draw_error_spectra,
        "times": functools.partial(draw_times, longest),
        "segments": draw_segmented_sums,
    }
    for name, draw in drawings.items():
        figure = draw()
        figure.savefig(folder / f"paper_{name}.png", dpi=90)
        plt.close(figure)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "output"), *map(int, sys.argv[2:3]))

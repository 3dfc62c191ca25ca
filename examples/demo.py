"""Transform a real record and the paper's density field by every method, and draw their scalograms.

Usage: python demo.py [folder for the pictures]
"""

import sys
import timeit
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import fortcwt
from records import Array, nino3, zeldovich


def compare_methods(title: str, signal: Array, wavelet: str, **options: Any) -> None:
    """Print each method's time and error, on the scales that all five can take."""
    scales = fortcwt.Plan(len(signal), wavelet, method="v97", **options).scales
    exact = fortcwt.cwt(signal, wavelet, method="fft", scales=scales, **options).coefficients
    print(f"\n{title}: {len(signal)} samples, {len(scales)} scales, {wavelet}")
    print("method   time (ms)   error against FFT (median over scales, worst)")
    for method in ("auto", "fft", "v97", "m02", "a19"):

        def transform(method: str = method) -> fortcwt.Transform:
            return fortcwt.cwt(signal, wavelet, method=method, scales=scales, **options)

        errors = np.abs(transform().coefficients - exact).sum(axis=1) / np.abs(exact).sum(axis=1)
        seconds = min(timeit.repeat(transform, number=1, repeat=5))
        print(f"{method:6} {1e3 * seconds:11.2f}   {np.median(errors):.1e}  {errors.max():.1e}")


def draw(path: Path, title: str, x: Array, signal: Array, result: fortcwt.Transform, **style: Any) -> None:
    """Save the signal above its scalogram."""
    figure, (top, bottom) = plt.subplots(2, sharex=True, height_ratios=(1, 3), figsize=(8, 5), layout="constrained")
    x_label, y_label, signal_label = style.pop("labels")
    top.plot(x - x[0], signal, linewidth=0.8)
    top.set(title=title, ylabel=signal_label)
    result.plot(bottom, **style).set(xlabel=x_label, ylabel=y_label)
    figure.savefig(path, dpi=130)
    plt.close(figure)
    print(f"saved {path}")


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)

    years, temperature = nino3()
    compare_methods("NINO3", temperature, "morlet", dx=0.25)
    labels = (f"years since {years[0]:.0f}", "period (years)", "standardised")
    result = fortcwt.cwt(temperature, dx=0.25, voices=16)
    title = "NINO3 sea surface temperature, with the 95% level of red noise"
    draw(folder / "nino3.png", title, years, temperature, result, y="period", noise=temperature, labels=labels)

    n = 2**16
    density = zeldovich(n, theta=100)
    compare_methods("Zel'dovich field", density, "cwgdw", dx=1 / n, boundary="periodic")
    labels = ("x / L", "wavenumber × L", "δ")
    result = fortcwt.cwt(density, "cwgdw", dx=1 / n, boundary="periodic", norm="amplitude")
    title = "Zel'dovich density field at θ = 100"
    draw(folder / "zeldovich.png", title, result.x, density, result, y="wavenumber", labels=labels)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "output"))

"""Transform a real record and the paper's density field by every method, and draw their scalograms.

Usage: python demo.py [folder for the pictures]
"""

import sys
import timeit
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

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


def name_axes(figure: Figure, position: str, signal: str) -> None:
    """Bare arrays have no names of their own."""
    axes = {ax.get_label(): ax for ax in figure.axes}
    axes["record"].set_ylabel(signal)
    axes.get("band", axes["plane"]).set_xlabel(position)


def save(figure: Figure, path: Path, title: str) -> None:
    figure.suptitle(title)
    figure.savefig(path, dpi=110)
    plt.close(figure)
    print(f"saved {path}")


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)

    years, temperature = nino3()
    compare_methods("NINO3", temperature, "morlet", dx=0.25)
    seasons = temperature.reshape(-1, 4)
    anomaly = (seasons - seasons.mean(axis=0)).ravel()
    # This is the null hypothesis that Torrence & Compo 1998 take for the seasons of NINO3.
    noise = fortcwt.RedNoise(anomaly.var(), lag1=0.72)
    figure = fortcwt.plot_overview(anomaly, x=years, unit="yr", voices=16, noise=noise, band=(1 / 8, 1 / 2))
    name_axes(figure, "year", "anomaly")
    save(figure, folder / "nino3.png", "NINO3 sea surface temperature")

    n = 2**16
    density = zeldovich(n, theta=100)
    compare_methods("Zel'dovich field", density, "cwgdw", dx=1 / n, boundary="periodic")
    options = {"dx": 1 / n, "boundary": "periodic", "norm": "amplitude"}
    figure = fortcwt.plot_overview(density, "cwgdw", noise=False, y="wavenumber", log=True, **options)
    name_axes(figure, "x / L", "δ")
    save(figure, folder / "zeldovich.png", "Zel'dovich density field at θ = 100")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "output"))

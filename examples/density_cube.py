"""Take a simulated density field in 3D to its wavelet power spectrum by environment, the env-WPS.

Usage: python density_cube.py [folder for the picture]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm

import fortcwt
from records import Array

BOX = 200.0  # Mpc


def zeldovich_cube(n: int) -> Array:
    """Density over its mean, from particles that Zel'dovich's approximation has moved off a lattice."""
    m = 2 * n
    k = np.ix_(*[np.fft.fftfreq(m, 1 / m)] * 2, np.arange(n + 1.0))
    squared = np.maximum(k[0] ** 2 + k[1] ** 2 + k[2] ** 2, 1)
    modes = np.fft.rfftn(np.random.default_rng(1).standard_normal((m, m, m)))
    modes *= squared**-0.5 * np.exp(-squared / (n / 5) ** 2)  # a power spectrum of 1 / k², cut off below the cells
    modes *= 1.5 / np.fft.irfftn(modes).std()
    cells = np.zeros((m, m, m), int)
    for lattice, along in zip(np.ogrid[:m, :m, :m], k, strict=True):
        place = (lattice + 0.5) / m + np.fft.irfftn(1j * along / squared * modes) / (2 * np.pi)
        cells = n * cells + np.floor(n * place).astype(int) % n
    return np.bincount(cells.ravel(), minlength=n**3).reshape(n, n, n) / 8


def main(folder: Path, n: int = 128) -> fortcwt.PowerSpectrum:
    coords = {dim: (dim, np.arange(n) * BOX / n, {"units": "Mpc"}) for dim in "zyx"}
    density = xr.DataArray(zeldovich_cube(n), coords, ("z", "y", "x"))
    box = {"axis": ("z", "y", "x"), "boundary": "periodic"}

    wavenumbers = np.geomspace(2 * np.pi / BOX, 0.4 * np.pi * n / BOX, 25)
    edges = [0, 0.5, 1, 2, 4, np.inf]
    spectrum = fortcwt.power_spectrum(density, "cwgdw", density, edges, wavenumbers=wavenumbers, **box)
    for low, share in zip(edges, spectrum.counts / density.size, strict=False):
        print(f"the bin from {low:g} times the mean density fills {share:.1%} of the box")

    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(13.5, 4), layout="constrained")
    left.imshow(density[n // 2] + 0.1, norm=LogNorm(), cmap="magma", origin="lower", extent=(0, BOX, 0, BOX))
    left.set(title="a slice of the density", xlabel="x (Mpc)", ylabel="y (Mpc)")
    fortcwt.cwt(density, "cwgdw", periods=[20], **box).plot(middle)
    spectrum.plot(right, x="wavenumber").set(title="power, by density over its mean", ylabel="power (Mpc³)")
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "density_cube.png", dpi=90)
    return spectrum


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "output"))

"""The paper's application (section 5): a density field early and late, and its power by environment.

Usage: python environment.py [folder for the picture]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fortcwt
from records import zeldovich


def main(folder: Path) -> None:
    n = 4096
    options = {"dx": 1 / n, "boundary": "periodic"}
    figure, axes = plt.subplots(3, 2, figsize=(10, 8.5), height_ratios=(1, 2, 2), layout="constrained")
    for theta, (field_axes, map_axes, spectrum_axes) in zip((1, 100), axes.T, strict=True):
        density = zeldovich(n, theta)
        # The amplitude norm shows the fine scales beside the coarse ones, which would otherwise dwarf them.
        result = fortcwt.cwt(density, "cwgdw", norm="amplitude", **options)
        field_axes.plot(result.x, density, linewidth=0.7)
        field_axes.set(title=f"θ = {theta}", ylabel="δ", xlim=(0, 1))
        result.plot(map_axes, y="wavenumber").set(xlabel="x / L", ylabel="wavenumber × L")

        spectrum = fortcwt.power_spectrum(density, "cwgdw", density, [-np.inf, 0, np.inf], **options)
        spectrum.plot(spectrum_axes, x="wavenumber").set(xlabel="wavenumber × L")
        spectrum_axes.legend(["global", "δ < 0", "δ > 0"], frameon=False)
        under, over = spectrum.env_power[:, spectrum.wavenumbers > 100]
        print(
            f"theta = {theta}: overdense regions have {np.median(over / under):.2f} times the power of underdense ones"
        )

    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "environment.png", dpi=100)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "output"))

"""Find the wavelength and direction of two packets of waves in a noisy image.

Usage: python image_waves.py [folder for the picture]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fortcwt
from records import Array

#: Each packet's middle along both axes in km, its wavelength in km, and its direction in degrees.
PACKETS = ((80, 90, 12.0, 30.0), (170, 220, 27.0, 110.0))


def draw_image() -> Array:
    first, second = np.mgrid[:256, :320]
    image = 0.7 * np.random.default_rng(0).standard_normal(first.shape)
    for at_first, at_second, wavelength, degrees in PACKETS:
        along = first * np.cos(np.radians(degrees)) + second * np.sin(np.radians(degrees))
        envelope = np.exp(-((first - at_first) ** 2 + (second - at_second) ** 2) / (2 * 45**2))
        image += envelope * np.cos(2 * np.pi * along / wavelength)
    return image


def main(folder: Path) -> list[tuple[float, float]]:
    image = draw_image()
    # Under the amplitude norm, the strongest plane at a place is that of the wave that is there.
    options = {"periods": np.geomspace(6, 48, 37), "angles": 36, "norm": "amplitude", "quantity": "modulus", "hop": 4}
    result = fortcwt.cwt(image, "morlet", axis=(0, 1), dx=1.0, **options)
    planes = result.coefficients.reshape(-1, *result.coefficients.shape[2:])
    row, angle = np.unravel_index(planes.argmax(axis=0), result.coefficients.shape[:2])
    wavelength, direction = result.periods[row], np.degrees(result.angles[angle])

    found = [(wavelength[i // 4, j // 4], direction[i // 4, j // 4]) for i, j, _, _ in PACKETS]
    for (_, _, *truth), (length, degrees) in zip(PACKETS, found, strict=True):
        print(f"found {length:.1f} km at {degrees:.0f}°, where the waves are {truth[0]:g} km at {truth[1]:g}°")

    is_weak = planes.max(axis=0) < 0.35
    figure, axes = plt.subplots(1, 3, figsize=(13, 3.2), layout="constrained")
    for ax, values, title, look in (
        (axes[0], image, "the image", {"cmap": "gray"}),
        (axes[1], np.ma.masked_array(wavelength, is_weak), "wavelength (km)", {"vmin": 6, "vmax": 36}),
        (axes[2], np.ma.masked_array(direction, is_weak), "direction (°)", {"cmap": "hsv", "vmin": 0, "vmax": 180}),
    ):
        figure.colorbar(ax.imshow(values, origin="lower", extent=(0, 320, 0, 256), **look), ax=ax)
        ax.set(title=title, xlabel="axis 1 (km)", ylabel="axis 0 (km)")
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "image_waves.png", dpi=90)
    return found


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "output"))

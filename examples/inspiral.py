"""Follow the chirp of two merging black holes through noise, and measure their chirp mass from its ridge.

Usage: python inspiral.py [folder for the picture]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fortcwt
from records import Array

SUN = 4.925e-6  # the Sun's mass, in seconds
CHIRP_MASS = 5.0  # in solar masses


def inspiral(t: Array) -> Array:
    """The leading-order strain, up to 250 Hz, for a merger at t = 0."""
    left = np.maximum(-t, 1e-4) / (5 * CHIRP_MASS * SUN)
    frequency = left ** (-3 / 8) / (8 * np.pi * CHIRP_MASS * SUN)
    strain = (frequency / 60) ** (2 / 3) * np.cos(2 * left ** (5 / 8))
    return np.where(frequency < 250, strain, 0)


def main(folder: Path) -> float:
    t = np.arange(-4096, 400) / 2048
    record = inspiral(t) + 0.6 * np.random.default_rng(0).standard_normal(len(t))
    options = {"x": t, "unit": "s", "frequencies": np.geomspace(25, 400, 97)}
    ridge = fortcwt.ridges(record, **options)

    # The frequency to the power -8/3 falls in a straight line, whose slope gives the mass.
    is_clear = np.isfinite(ridge.frequency[0]) & ~ridge.coi[0] & (t < -0.03)
    falling = ridge.frequency[0, is_clear] ** (-8 / 3)
    slope = np.polyfit(t[is_clear], falling, 1, w=1 / falling)[0]
    mass = (-5 * slope / (8 * np.pi) ** (8 / 3)) ** (3 / 5) / SUN
    print(f"the ridge gives a chirp mass of {mass:.3f} Suns, where the truth is {CHIRP_MASS}")

    figure, (top, middle, bottom) = plt.subplots(
        3, sharex=True, figsize=(8, 7), height_ratios=(1, 2, 2), layout="constrained"
    )
    top.plot(t, record, color="0.75", linewidth=0.5, label="record")
    top.plot(t, ridge.modes[0], color="C3", linewidth=0.6, label="the ridge's mode")
    top.set(ylabel="strain")
    top.legend(loc="upper left", ncols=2, fontsize="small")
    fortcwt.cwt(record, norm="amplitude", **options).plot(middle, show="modulus").set(
        xlabel="", title="the transform, and its ridge"
    )
    ridge.plot(middle).set(xlabel="")
    fortcwt.synchrosqueeze(record, **options).plot(bottom, vmax=1).set(
        xlabel="time to merger (s)", title="synchrosqueezed"
    )
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "inspiral.png", dpi=90)
    return mass


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "output"))

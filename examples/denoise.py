"""Remove a tone and noise from a chirp, by masking coefficients and inverting.

Usage: python denoise.py [folder for the picture]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fortcwt


def main(folder: Path) -> tuple[float, float]:
    """Returns the root-mean-square error before and after."""
    dx, sigma = 1e-3, 0.4
    t = dx * np.arange(4000)
    chirp = np.sin(2 * np.pi * (5 * t + 4 * t**2)) * np.sin(np.pi * t / 4) ** 2
    record = chirp + 0.8 * np.cos(2 * np.pi * 120 * t) + np.random.default_rng(0).normal(0, sigma, len(t))

    result = fortcwt.cwt(record, fortcwt.Morlet(10), dx=dx, voices=16)
    figure, (before, after, lines) = plt.subplots(3, sharex=True, figsize=(8, 7), layout="constrained")
    result.plot(before, show="modulus").set(title="The record", xlabel="", ylabel="frequency (Hz)")

    is_noise = np.abs(result.coefficients) ** 2 < fortcwt.significance(result, fortcwt.RedNoise(sigma**2), 0.999)
    is_tone = np.abs(np.log2(result.frequencies / 120)) < 0.5
    result.coefficients[is_noise | is_tone[:, None]] = 0
    cleaned = fortcwt.icwt(result)

    result.plot(after, show="modulus").set(title="Masked", xlabel="", ylabel="frequency (Hz)")
    lines.plot(t, record, color="0.8", linewidth=0.5, label="record")
    lines.plot(t, cleaned, linewidth=0.8, label="cleaned")
    lines.set(xlabel="time (s)")
    lines.legend(loc="upper right", ncols=2)
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "denoise.png", dpi=110)

    errors = float(np.std(record - chirp)), float(np.std(cleaned - chirp))
    print("error before: {:.3f}, after: {:.3f}".format(*errors))
    return errors


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "output"))

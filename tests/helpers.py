"""Expected values from mathematics, and small things that several test files use."""

import math
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

import fortcwt
import oracle

PROJECT = Path(__file__).resolve().parents[1]
METHODS = ("auto", "fft", "v97", "m02", "a19")
BOUNDARIES = ("periodic", "symmetric", "zero")
#: What each method's approximation of the wavelet allows on white noise, relative to a row's peak.
ALLOWED = {"auto": 1e-12, "fft": 1e-12, "v97": 0.1, "m02": 5e-3, "a19": 0.1}


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def row_errors(found, expected):
    """The largest error in each row, over the row's peak."""
    assert found.shape == expected.shape
    return np.abs(found - expected).max(axis=-1) / np.abs(expected).max(axis=-1)


def morlet_hat(k, omega0=6):
    energy = np.sqrt(np.pi) * (1 - 2 * np.exp(-0.75 * omega0**2) + np.exp(-(omega0**2)))
    return np.sqrt(2 * np.pi / energy) * (np.exp(-((k + omega0) ** 2) / 2) - np.exp(-(k**2 + omega0**2) / 2))


def morse_hat(k, gamma=3, beta=20):
    r = (2 * beta + 1) / gamma
    u = np.maximum(-k, 1e-300)
    return np.sqrt(2 * np.pi * gamma * 2**r / math.gamma(r)) * np.exp(beta * np.log(u) - u**gamma)


def dog_hat(k, m=2):
    return -np.sqrt(2 * np.pi / math.gamma(m + 0.5)) * (1j * k) ** m * np.exp(-(k**2) / 2)


#: Each wavelet's Fourier transform, with the paper's sign and unit energy.
SPECTRA = {name: (name, lambda k, name=name: oracle.psi_hat(name, k)) for name in oracle.WAVELETS} | {
    "morlet": ("morlet", morlet_hat),
    "Morlet(20)": (fortcwt.Morlet(20), lambda k: morlet_hat(k, 20)),
    "Paul(4)": (fortcwt.Paul(4), lambda k: morse_hat(k, 1, 4)),
    "DOG(1)": (fortcwt.DOG(1), lambda k: dog_hat(k, 1)),
    "DOG(6)": (fortcwt.DOG(6), lambda k: dog_hat(k, 6)),
    "Morse(3, 20)": (fortcwt.Morse(3, 20), morse_hat),
    "Morse(2, 5.5)": (fortcwt.Morse(2, 5.5), lambda k: morse_hat(k, 2, 5.5)),
}


def expected_cwt(signal, dx, psi_hat, scales, boundary):
    """The definition, for any wavelet: oracle.cwt_periodic, its mirrored form, or the limit of zero padding."""
    n = len(signal)
    if boundary == "zero":
        kernels = (band_limited_kernel(psi_hat, w * dx, n) / np.sqrt(w) for w in scales)
        return np.array([np.convolve(signal, kernel, "valid") for kernel in kernels])
    period = signal if boundary == "periodic" else np.concatenate([signal, signal[::-1]])
    k = 2 * np.pi * np.fft.fftfreq(len(period), dx)
    gains = psi_hat(-k / scales[:, None]) + 0j
    if len(k) % 2 == 0:
        gains[:, len(k) // 2] = (gains[:, len(k) // 2] + psi_hat(k[len(k) // 2] / scales)) / 2
    return np.fft.ifft(np.fft.fft(period) * gains)[:, :n] / np.sqrt(scales)[:, None]


def band_limited_kernel(psi_hat, scale, n):
    """The integral over all wavenumbers below Nyquist, at lags 1 - n to n - 1, by Gauss-Legendre panels."""
    edges = np.linspace(0, np.pi, n // 2 + 8)
    finer = scale * np.concatenate([[0], np.geomspace(1e-3, 1, 12), np.arange(1.5, 1500, 1.0)])
    edges = np.union1d(edges, finer[finer < np.pi])
    nodes, weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    k, dk = (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()
    up, down = psi_hat(-k / scale) * dk, psi_hat(k / scale) * dk
    matters = np.abs(up) + np.abs(down) > 1e-20 * np.abs(up + 1j * down).max()
    waves = np.exp(1j * np.outer(np.arange(n), k[matters]))
    later, earlier = (waves @ a[matters] + waves.conj() @ b[matters] for a, b in ((up, down), (down, up)))
    return np.concatenate([earlier[:0:-1], later]) / (2 * np.pi)


def drawn(ax):
    """The values that a plane's plot colours, as (rows, columns), with the least of the vertical axis first."""
    return np.ma.filled(ax.collections[0].get_array(), np.nan)


def run(*command, **keywords):
    """A command's output. It must succeed."""
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, timeout=1500, **keywords
    )
    assert done.returncode == 0, f"{command} gave {done.returncode}:\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}"
    return done.stdout


def run_python(code):
    """What code prints in a new interpreter, which has np and fortcwt."""
    return run(sys.executable, "-c", "import numpy as np, fortcwt\n" + textwrap.dedent(code))

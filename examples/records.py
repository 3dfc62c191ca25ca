"""The signals that the examples share."""

import numpy as np
import pywt.data
from numpy.typing import NDArray

Array = NDArray[np.float64]


def nino3() -> tuple[Array, Array]:
    """Years, and the quarterly NINO3 sea surface temperature from 1950, standardised.

    NOAA's public-domain series, as PyWavelets ships it.
    """
    return pywt.data.nino()


def zeldovich(n: int, theta: float, seed: int = 0) -> Array:
    """The paper's periodic density contrast at growth factor theta (its section 5).

    The initial field is Gaussian, and the variance of its Fourier mode m is A / m².
    """
    amplitude, generator = 2.5e-6, np.random.default_rng(seed)
    m = np.arange(1, n // 2 + 1)
    while True:
        modes = np.sqrt(amplitude / 2) / m * (generator.standard_normal((len(m), 2)) @ [1, 1j])
        initial = np.fft.irfft(np.append(0, modes), n, norm="forward")
        if 100 * initial.max() < 0.9:  # the solution ends where orbits cross, so some draws cannot reach theta = 100
            return 1 / (1 - theta * initial) - 1

"""``from fftcwt.fftcwt import fftcwt``, as in pyFortranCWT."""

from fortcwt._legacy import LegacyModule

fftcwt = LegacyModule("fft")

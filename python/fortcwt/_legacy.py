"""The one layer behind pyFortranCWT's four modules."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from . import paper
from ._base import Boundary, Floats, Method, positive, whole
from ._engine import Setup, Storage, compute, read_settings
from ._inputs import ONE_REAL_SIGNAL, Layout, read_record
from ._native import core


class LegacyModule:
    """A pyFortranCWT module. Its routines return None, and leave their results in its attributes."""

    scales: Floats | None = None
    cwt: Floats | None = None
    realcwt: Floats | None = None
    imagcwt: Floats | None = None

    def __init__(self, method: Method) -> None:
        self._method = method
        boundaries: dict[str, Boundary] = {"periodbc": "periodic"}
        if method in ("m02", "a19"):
            boundaries["zerobc"] = "zero"
        for suffix, boundary in boundaries.items():
            for kind in "rc":
                setattr(self, f"{kind}{method}cwt_{suffix}", functools.partial(self._run, kind == "c", boundary))

    def _run(
        self,
        is_complex: bool,
        boundary: Boundary,
        signal: ArrayLike,
        lbox: float,
        nsubs: int,
        wavelet_name: str | bytes,
        nmesh: int | None = None,
    ) -> None:
        name = wavelet_name.decode() if isinstance(wavelet_name, bytes) else str(wavelet_name)
        ours = core.short_name(name=name.encode("ascii", "replace") or b"?")
        if not ours or (ours == "mw") != is_complex:
            raise ValueError(f"no wavelet {name!r} here: r routines take 'cbsw', 'gdw' or 'cwgdw', and c routines 'mw'")
        line = np.squeeze(signal) if np.ndim(signal) > 1 else signal
        samples = read_record(line, {"dx": 1.0}, ONE_REAL_SIGNAL).samples
        n = len(samples)
        length = positive("lbox", lbox)
        if nmesh is not None and whole("nmesh", nmesh) != n:
            raise ValueError(f"nmesh is {nmesh}, but the signal has {n} samples")

        scales = paper.scales(self._method, ours, n, length, whole("nsubs", nsubs))
        rows = np.empty((0, n))
        if len(scales):
            settings = read_settings(Layout((n,), (length / n,)), ours, {"method": self._method, "boundary": boundary})
            rows = compute(Setup(settings, scales), Storage(), samples)
        self.scales = scales
        if is_complex:
            self.realcwt, self.imagcwt = rows.real, rows.imag
        else:
            self.cwt = rows

"""A checked request for a transform, and the core's plan for it."""

from __future__ import annotations

import threading
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs.checks import core_name, positive, probability, real_list, warn, whole
from .._inputs.records import Record
from .._inputs.units import Unit
from .._inputs.wavelets import Wavelet, as_wavelet
from .._native import check, new_handle, plans

_MOST = 2**31 - 1


class Options(TypedDict, total=False):
    """The keywords that all functions share with `cwt`."""

    dx: Any
    scales: ArrayLike | None
    frequencies: ArrayLike | None
    voices: int
    method: str
    boundary: str
    norm: str
    axis: Hashable
    hop: int
    tol: float
    threads: int | None
    w_max: float | None
    n_d: int | None
    n_chi: int | None


@dataclass(frozen=True)
class Settings:
    """Everything but the scales. Zero stands for a default, as in the core."""

    n: int
    wavelet: Wavelet
    dx: float
    unit: Unit
    voices: int = 8
    method: str = "auto"
    boundary: str = "symmetric"
    norm: str = "l2"
    hop: int = 1
    tol: float = 1e-12
    threads: int = 0
    w_max: float = 0.0
    n_d: int = 0
    n_chi: int = 0
    is_segmented: bool = True

    @property
    def positions(self) -> int:
        return -(-self.n // self.hop)

    @property
    def c_w(self) -> float:
        return self.wavelet.c_w if self.norm == "l2" else self.wavelet.c_w_amplitude


class Setup:
    """The rows of a transform. The core builds its tables when they are first needed."""

    def __init__(self, settings: Settings, scales: Any = None, frequencies: Any = None) -> None:
        self.settings = settings
        self._grid = (scales, frequencies)
        self._lock = threading.Lock()
        self._is_prepared = False
        self.handle = new_handle(self, plans.destroy)
        rows = self._describe()
        self.scales, self.factors = np.empty(rows), np.empty(rows)
        valid = np.empty(2 * rows, np.int64)
        if rows:
            plans.labels(self.handle, rows, self.scales, self.factors, valid)
        #: For each row, the first kept position outside the cone of influence, and one past the last.
        self.valid: NDArray[np.int64] = valid.reshape(-1, 2)
        self.valid[:, 0] -= 1
        self.frequencies = self.scales / (2 * np.pi * settings.c_w) if frequencies is None else frequencies

    def _describe(self) -> int:
        s = self.settings
        grid = 1 if self._grid[0] is not None else 2 if self._grid[1] is not None else 0
        values = self._grid[grid - 1] if grid else np.zeros(1)
        names = (core_name("method", s.method), core_name("boundary", s.boundary), core_name("norm", s.norm))
        numbers = (s.hop, s.tol, s.threads, s.w_max, s.n_d, s.n_chi)
        wavelet = s.wavelet._built.handle
        rows, self.reach, self.warning, status = plans.describe(
            self.handle, s.n, wavelet, grid, len(values), values, s.dx, s.voices, *names, *numbers
        )
        check(status)
        return int(rows)

    def prepared(self) -> NDArray[np.int64]:
        """The handle of a plan that is ready to run."""
        if not self._is_prepared:
            with self._lock:
                check(plans.prepare(self.handle, self.settings.is_segmented), " for this plan's tables")
                self._is_prepared = True
        return self.handle

    @property
    def is_all_cone(self) -> NDArray[np.bool_]:
        """For each row, whether the ends of the record leave none of it alone."""
        return self.valid[:, 1] <= self.valid[:, 0]

    def with_settings(self, **changes: Any) -> Setup:
        """The same rows under other settings."""
        return Setup(replace(self.settings, **changes), self.scales if len(self.scales) else None)

    def work(self, signals: int = 1) -> float:
        """Roughly the nanoseconds that so many signals take, erring long."""
        return signals * len(self.scales) * self.settings.n * (10.0 if self.settings.method == "auto" else 50.0)

    def __reduce__(self) -> tuple[Any, ...]:
        return Setup, (self.settings, *self._grid)


def set_up(n: int, wavelet: str | Wavelet, dx: float, unit: Unit, options: Options) -> Setup:
    """Check the options, and settle the rows."""
    unknown = options.keys() - Options.__annotations__.keys()
    if unknown:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    given: dict[str, Any] = {}
    for key, value in options.items():
        if key in ("method", "boundary", "norm"):
            given[key] = value  # the core knows the names
        elif key in ("voices", "hop") or (key in ("threads", "n_d", "n_chi") and value is not None):
            given[key] = whole(key, value, most=2**62 if key == "hop" else _MOST)
        elif key == "tol":
            given[key] = probability(key, value)
        elif key == "w_max" and value is not None:
            given[key] = positive(key, value)
    settings = Settings(n, as_wavelet(wavelet), dx, unit, **given)

    scales, frequencies = (read_rows(key, options.get(key), unit) for key in ("scales", "frequencies"))
    if scales is not None and frequencies is not None:
        raise ValueError("give scales or frequencies, not both")
    setup = Setup(settings, scales, frequencies)
    if setup.warning:
        _warn_beyond_nyquist(setup)
    return setup


def set_up_for(record: Record, wavelet: str | Wavelet, options: Options) -> Setup:
    """As set_up, for a signal at hand."""
    return set_up(record.n, wavelet, record.dx, record.unit, options)


def read_rows(name: str, values: Any, unit: Unit) -> NDArray[np.float64] | None:
    """Scales or frequencies as positive plain numbers."""
    if values is None:
        return None
    rows = real_list(name, unit.strip(name, values, -1))
    if rows.min() <= 0:
        at = int(np.argmax(rows <= 0))
        raise ValueError(f"{name} must be positive, but the one at index {at} is {rows[at]:g}")
    return rows


def _warn_beyond_nyquist(setup: Setup) -> None:
    nyquist = 0.5 / setup.settings.dx
    beyond = np.count_nonzero(setup.frequencies > nyquist * (1 + 1e-9))
    warn(
        f"{beyond} of {len(setup.scales)} rows lie beyond the Nyquist frequency, {nyquist:g} "
        f"(scale {2 * np.pi * nyquist * setup.settings.c_w:g}), and see almost nothing. Recall that scales are "
        "inverse widths, in 1/unit of dx: for wavelets of width s, give scales=1/s, or give frequencies."
    )

"""A checked request for a transform, and the core's plan for it."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.checks import core_name, positive, probability, real_list, warn, whole
from .._inputs.fields import Field
from .._inputs.options import LAST_AXIS, ROW_KEYWORDS, Options, refuse_unknown
from .._inputs.records import Record
from .._inputs.units import SECONDS, Unit
from .._models.wavelets import Morlet, Wavelet, as_wavelet
from .._native import calls, check, new_handle, plans, view
from .recent import RecentPlans
from .storage import require_memory

_MOST, MOST_ROWS = 2**31 - 1, 2**20
#: Arguments of these types can name a request as they stand.
_PLAIN = frozenset((int, float, str, type(None), type(LAST_AXIS), Wavelet, Morlet))
_recent: RecentPlans[Setup] = RecentPlans()
#: For the default method and the others, without and with the zero boundary. `./dev bench memory` measures them.
_BYTES_PER_SAMPLE = ((30, 50), (60, 110))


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
    is_descending: bool = False
    #: For a 2D or 3D transform. The settings of one axis above are then those of its last.
    field: Field | None = None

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

    @property
    def size(self) -> int:
        """A measure of its tables, in samples."""
        return self.settings.n + 256 * len(self.scales) + sum(map(len, self.settings.wavelet._recipe.arrays)) // 100

    def _describe(self) -> int:
        s = self.settings
        grid = 1 if self._grid[0] is not None else 2 if self._grid[1] is not None else 0
        values = self._grid[grid - 1] if grid else np.zeros(1)
        names = (core_name("method", s.method), core_name("boundary", s.boundary), core_name("norm", s.norm))
        numbers = (s.hop, s.tol, s.threads, s.w_max, s.n_d, s.n_chi, s.is_descending)
        wavelet = s.wavelet._built.handle
        rows, self.reach, self.warning, status = plans.describe(
            self.handle, s.n, wavelet, grid, len(values), values, s.dx, s.voices, *names, *numbers
        )
        check(status)
        return int(rows)

    def prepared(self) -> NDArray[np.int64]:
        """The handle of a plan that is ready to run."""
        if not self._is_prepared:
            require_memory(self.working_bytes(), "this plan", "transform a shorter stretch, or pieces of it with Dask")
            with self._lock:
                check(plans.prepare(self.handle, self.settings.is_segmented), " for this plan's tables")
                self._is_prepared = True
        return self.handle

    def prepared_for_spectra(self) -> NDArray[np.int64]:
        """The same, with the tables that repeated power spectra share."""
        with self._lock:
            plans.prepare_spectra(self.handle)
        return self.prepared()

    def cone(self, missing: NDArray[np.bool_] | None) -> NDArray[np.bool_]:
        """The cone of influence, (scales, positions), after any other axes that the missing samples have."""
        is_inside = np.empty(
            (*(() if missing is None else missing.shape[:-1]), len(self.scales), self.settings.positions), np.bool_
        )
        for signal in np.ndindex(is_inside.shape[:-2]):
            check(calls.cone(self.handle, view(None if missing is None else missing[signal]), view(is_inside[signal])))
        return is_inside

    def count_valid(self, missing: NDArray[np.bool_] | None) -> NDArray[np.int64]:
        """The positions outside that cone, in each row."""
        if missing is None:
            return np.maximum(self.valid[:, 1] - self.valid[:, 0], 0)
        counts = np.empty((*missing.shape[:-1], len(self.scales)), np.int64)
        for signal in np.ndindex(missing.shape[:-1]):
            check(calls.count_valid(self.handle, view(missing[signal]), view(counts[signal])))
        return counts

    def with_settings(self, **changes: Any) -> Setup:
        """The same rows under other settings."""
        return Setup(replace(self.settings, **changes), self.scales if len(self.scales) else None)

    def work(self, signals: int = 1) -> float:
        """Roughly the nanoseconds that so many signals take, erring long."""
        per_sample = 10.0 if self.settings.method == "auto" and self.settings.boundary != "zero" else 50.0
        set_up = 0 if self._is_prepared else 1e6 if self.settings.boundary == "zero" else 3e4
        return len(self.scales) * (signals * (self.settings.n * per_sample + 500) + set_up)

    def working_bytes(self) -> float:
        """Roughly the most memory that a call needs beside its result: tables, and each thread's workspace."""
        s = self.settings
        per_sample = _BYTES_PER_SAMPLE[s.method != "auto" or s.tol < 1e-13][s.boundary == "zero"]
        return s.n * per_sample * (1 + min(s.threads or 2, 8)) + 4096 * len(self.scales)

    def octaves(self, samples: NDArray[Any]) -> NDArray[np.float64]:
        """For each signal, the log2 of the size that white noise of its range gives a coefficient; −inf if it is
        constant.
        """
        with np.errstate(all="ignore"):
            parts = (samples.real, samples.imag) if samples.dtype.kind == "c" else (samples,)
            spread = np.max([part.max(axis=-1) / 2 - part.min(axis=-1) / 2 for part in parts], axis=0)
            return np.log2(spread) + np.log2((self.factors * np.sqrt(self.scales * self.settings.dx)).max(initial=0))

    def __reduce__(self) -> tuple[Any, ...]:
        return Setup, (self.settings, *self._grid)


def recent_setup(settings: Settings, scales: NDArray[np.float64]) -> Setup:
    """The Setup of these rows, which may be one that was used lately."""
    key = (settings, scales.tobytes())
    return _recent.find(key) or _recent.keep(key, Setup(settings, scales))


def set_up(
    n: int, wavelet: str | Wavelet, dx: float, unit: Unit, options: Options, is_descending: bool = False
) -> Setup:
    """Check the options, and settle the rows."""
    request = None
    if unit.quantity is None and _PLAIN.issuperset(map(type, (*options.values(), wavelet))):
        request = (n, wavelet, dx, unit.name, is_descending, *options.items())
        if (known := _recent.find(request)) is not None:
            return known
    if options.get("angles") is not None or options.get("aspect", 1) != 1:
        raise ValueError("angles and aspect are for maps: give two axes, as in axis=(0, 1)")
    settings = Settings(n, as_wavelet(wavelet), dx, unit, is_descending=is_descending, **read_settings(options))

    key, rows = read_rows(options, unit)
    kind = "scales" if key in ("scales", "widths") else "frequencies"
    name = (settings, kind, None if rows is None else rows.tobytes()) if key or request is None else request
    setup = _recent.find(name) or _recent.keep(name, Setup(settings, **{kind: rows}))
    if setup.warning:
        _warn_beyond_nyquist(setup, key)
    else:
        doubt_scales(key, setup.scales, setup.frequencies, n, dx)
    return setup


def read_settings(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are fields of Settings, checked."""
    refuse_unknown(options)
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
    return given


def set_up_for(record: Record, wavelet: str | Wavelet, options: Options) -> Setup:
    """As set_up, for a signal at hand."""
    return set_up(record.n, wavelet, record.dx, record.unit, options, record.is_descending)


def read_rows(options: Mapping[str, Any], unit: Unit) -> tuple[str, NDArray[np.float64] | None]:
    """The keyword that gives the rows, if any does, and its values: as scales if they are widths, and otherwise as
    frequencies.
    """
    keys = [key for key in ROW_KEYWORDS if options.get(key) is not None]
    if not keys:
        return "", None
    if len(keys) > 1:
        raise ValueError(f"give {keys[0]} or {keys[1]}, not both")
    name, is_length = keys[0], keys[0] in ("periods", "widths")
    rows = real_list(name, unit.strip(name, options[name], 1 if is_length else -1))
    if rows.min() <= 0:
        at = int(np.argmax(rows <= 0))
        raise ValueError(f"{name} must be positive, but the one at index {at} is {rows[at]:g}")
    return name, 1 / rows if is_length else rows / (2 * np.pi) if name == "wavenumbers" else rows


def doubt_scales(key: str, scales: NDArray[np.float64], frequencies: NDArray[np.float64], n: int, dx: float) -> None:
    """Warn if the caller's scales are whole numbers that count up from about 1, as widths in samples do."""
    if (
        key == "scales"
        and dx != 1
        and len(scales) >= 4
        and scales.min() <= 4
        and scales.max() <= 2 * n
        and not np.any(scales % 1)
    ):
        warn(
            f"scales are inverse widths, so these rows lie at frequencies {frequencies.min():.3g} to "
            f"{frequencies.max():.3g}; for widths in samples, as other libraries take them, "
            "give widths=scales * dx"
        )


def _warn_beyond_nyquist(setup: Setup, key: str) -> None:
    s = setup.settings
    nyquist = 0.5 / s.dx
    beyond = np.count_nonzero(setup.frequencies > nyquist * (1 + 1e-9))
    if key == "scales":
        advice = (
            f"Scales are inverse widths, and stop at {2 * np.pi * nyquist * s.c_w:g} here: for wavelets of width s, "
            "give widths=s."
        )
    elif s.unit == SECONDS:
        advice = (
            "Times count in seconds here, so frequencies are in Hz: give unit=, such as 'd' or 'yr', "
            "to count in another."
        )
    else:
        advice = (
            f"The samples are {s.dx:g}{' ' * bool(s.unit.name)}{s.unit.name} apart: check dx, "
            f"and that {key} are in its unit."
        )
    warn(
        f"{beyond} of {len(setup.scales)} rows lie beyond the Nyquist frequency, {nyquist:g}, "
        f"and see almost nothing. {advice}"
    )

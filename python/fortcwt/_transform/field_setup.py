"""A checked request for a 2D or 3D transform, and the core's plan for it. The core counts axes fastest first."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.setup import Settings, doubt_scales, read_rows, read_settings
from .._engine.storage import require_memory
from .._inputs.checks import core_name, warn
from .._inputs.fields import Field
from .._inputs.units import Unit
from .._models.wavelets import Wavelet, as_wavelet
from .._native import check, fields, new_handle


class FieldSetup:
    """The rows of a field's transform. The core builds its tables when they are first needed."""

    def __init__(self, settings: Settings, scales: Any = None, frequencies: Any = None) -> None:
        assert settings.field is not None
        self.settings, self.field = settings, settings.field
        self._grid = (scales, frequencies)
        self._lock = threading.Lock()
        self.handle = new_handle(self, fields.destroy)
        rows = self._describe()
        self.scales, self._own, self._gains = np.empty((3, rows))
        self._valid = np.empty(6 * rows, np.int64)
        self.corner, _ = self._read_labels()
        self.frequencies = self._own if frequencies is None else frequencies
        #: For each row and axis, the first kept cell outside the cone of influence, and one past the last.
        self.valid: NDArray[Any] = self._valid.reshape(rows, 3, 2)[:, self.field.rank - 1 :: -1] - [1, 0]
        #: A plane is one scale at one angle.
        self.shape = (rows, *self.field.angle_shape)
        self.planes = math.prod(self.shape)

    def _describe(self) -> int:
        s, field = self.settings, self.field
        kind = 1 if self._grid[0] is not None else 2 if self._grid[1] is not None else 0
        values = self._grid[kind - 1] if kind else np.zeros(1)
        grid = [(*values[::-1], 1)[:3] for values in (field.cells, field.dx, field.hop)]
        boundaries = "".join(name[:16].ljust(16) for name in field.boundary[::-1])
        # An angle turns between the coordinates, whichever way they run, and the core's starts at the last axis.
        signs, angles = np.where(field.is_descending, -1, 1), np.array(field.angles or [0.0])
        turned = np.arctan2(signs[0] * np.cos(angles), signs[1] * np.sin(angles))
        rows, status = fields.describe(
            *(self.handle, field.rank, *grid, boundaries, s.wavelet._built.handle, kind, len(values), values),
            *(len(field.angles), turned, field.aspect, s.voices),
            *(core_name("method", s.method), core_name("norm", s.norm), s.tol, s.threads),
        )
        check(status)
        return int(rows)

    def _read_labels(self) -> tuple[float, float]:
        """Also gives the frequency of the corner of the grid of modes, and the bytes that one field needs."""
        return fields.labels(self.handle, len(self.scales), self.scales, self._own, self._gains, self._valid)

    def prepared(self) -> NDArray[np.int64]:
        """The handle of a plan that is ready to run."""
        with self._lock:
            require_memory(100.0 * self.planes * sum(self.field.cells), "this plan", "take fewer scales or angles")
            check(fields.prepare(self.handle), " for this plan's tables")
        return self.handle

    def working_bytes(self) -> float:
        """The memory that one field needs beside its result."""
        self.prepared()
        return self._read_labels()[1]

    def work(self, count: int = 1) -> float:
        """Roughly the nanoseconds that so many fields take, erring long."""
        padding = 100 if "zero" in self.field.boundary else 1
        return 50.0 * padding * count * (self.planes + 2) * math.prod(self.field.cells)

    def octaves(self, samples: NDArray[Any]) -> NDArray[np.float64]:
        """As Setup.octaves, for one field. A few thousand of its cells tell."""
        with np.errstate(all="ignore"):
            some = samples.flat[:: 1 + 2 * (samples.size // 8192)].astype(float)
            return np.log2([some.max() / 2 - some.min() / 2]) + np.log2(self._gains.max())

    def with_settings(self, **changes: Any) -> FieldSetup:
        """The same rows under other settings."""
        return FieldSetup(replace(self.settings, **changes), *self._grid)

    def __reduce__(self) -> tuple[Any, ...]:
        return FieldSetup, (self.settings, *self._grid)


def set_up_field(field: Field, unit: Unit, wavelet: str | Wavelet, options: Mapping[str, Any]) -> FieldSetup:
    """Check the options, and settle the rows."""
    given = read_settings({key: value for key, value in options.items() if key not in ("boundary", "hop")})
    if given.keys() & {"w_max", "n_d", "n_chi"} and given.get("method", "auto") in ("auto", "fft"):
        raise ValueError("w_max, n_d and n_chi belong to methods that work along one axis only")
    if field.aspect != 1 and not field.angles:
        raise ValueError("aspect shapes the directional wavelet, so it needs angles=")
    if field.angles and (field.rank == 3 or not hasattr(as_wavelet(wavelet), "omega0")):
        raise ValueError("angles are for a map, not a cube" if field.rank == 3 else "angles need a Morlet wavelet")
    last: dict[str, Any] = {"boundary": field.boundary[-1], "hop": field.hop[-1]}
    settings = Settings(field.cells[-1], as_wavelet(wavelet), field.dx[-1], unit, field=field, **last, **given)
    key, rows = read_rows(options, unit)
    setup = FieldSetup(settings, **{"scales" if key in ("scales", "widths") else "frequencies": rows})
    corner, lowest = setup.corner, 0.25 / max(n * dx for n, dx in zip(field.cells, field.dx, strict=True))
    advice = (
        "scales are inverse widths, so see widths="
        if key == "scales"
        else f"check dx, which is {field.dx} {unit.name}".strip()
    )
    if beyond := np.count_nonzero(setup.frequencies > corner * (1 + 1e-9)):
        warn(
            f"{beyond} of {len(setup.scales)} rows lie beyond the Nyquist frequency, and see almost nothing. Along the "
            f"diagonal it is {corner:.3g}, which is the wavenumber {2 * np.pi * corner:.3g}: {advice}"
        )
    elif "zero" not in field.boundary and (below := np.count_nonzero(setup.frequencies < lowest)):
        warn(f"{below} of {len(setup.scales)} rows are far wider than the field, and see almost nothing: {advice}")
    else:
        doubt_scales(key, setup.scales, setup.frequencies, max(field.cells), field.dx[-1])
    return setup

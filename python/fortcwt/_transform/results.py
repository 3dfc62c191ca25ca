"""What results share, and the result of a transform."""

from __future__ import annotations

from dataclasses import FrozenInstanceError, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from .._engine.setup import Settings, Setup, recent_setup
from .._extras import computed
from .._inputs.checks import one_of
from .._inputs.positions import Positions, read_positions
from .._inputs.records import Labels
from .._inputs.units import Unit
from .._models.noise import Noise
from .._models.wavelets import Wavelet
from .._plot.axes import Axis
from .._plot.planes import Frame, MapStyle, draw_scalogram, runs_outside
from .._plot.ticks import needs_words
from .._saving.writing import to_data_array, to_dataset, units_of
from .field_setup import FieldSetup
from .thresholds import thresholds

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import DataArray, Dataset


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Rows:
    """A result with one row for each scale.

    Attributes
    ----------
    scales : ndarray
        The paper's w: inverse widths, in 1/unit.
    frequencies : ndarray
        In cycles per unit. A tone is strongest in the row that is labelled with its frequency.
    """

    scales: NDArray[np.float64]
    frequencies: NDArray[np.float64]
    _settings: Settings
    _labels: Labels = field(default_factory=Labels)

    #: For to_xarray: each array's own dimensions, and the power of the coefficients' unit that it is in.
    _ARRAYS: ClassVar[dict[str, tuple[str, int]]] = {}
    #: And the fields that become attributes.
    _FLAGS: ClassVar[tuple[str, ...]] = ()

    @property
    def wavenumbers(self) -> NDArray[np.float64]:
        """2π times the frequencies."""
        return 2 * np.pi * self.frequencies

    @property
    def periods(self) -> NDArray[np.float64]:
        """1 / frequencies."""
        with np.errstate(divide="ignore"):  # a bin may lie at 0
            return 1 / self.frequencies

    @property
    def widths(self) -> NDArray[np.float64]:
        """1 / scales: the wavelets' widths, which are Torrence & Compo's s."""
        return 1 / self.scales

    @property
    def wavelet(self) -> Wavelet:
        """The mother wavelet."""
        return self._settings.wavelet

    @property
    def dx(self) -> Any:
        """The spacing of the signal's samples; for a field, a tuple of that of each axis."""
        if self._settings.field is not None:
            return tuple(self._settings.unit.attach(dx, 1) for dx in self._settings.field.dx)
        return self._settings.unit.attach(self._settings.dx, 1)

    @property
    def _frequencies(self) -> NDArray[np.float64]:
        return np.asarray(self._settings.unit.strip("frequencies", self.frequencies, -1))

    @property
    def _scales(self) -> NDArray[np.float64]:
        return np.array(self._settings.unit.strip("scales", self.scales, -1), dtype=float, ndmin=1)

    @property
    def _angles(self) -> NDArray[np.float64] | None:
        field = self._settings.field
        return np.array(field.angles) if field is not None and field.angles else None

    def _setup(self) -> Setup:
        if self._settings.field is not None:
            raise TypeError("tests against noise, bands and confidence intervals are for one axis, and not for a field")
        return recent_setup(self._settings, self._scales)

    def _positions(self, kept: NDArray[np.intp]) -> NDArray[Any]:
        own, s = self._labels.positions, self._settings
        if own is None:
            return s.unit.attach(kept * (s.hop * s.dx), 1)
        return s.unit.attach(own[kept * (1 if self._labels.is_thinned else s.hop)], 1)

    def _row_axis(self, kind: str, frequencies: NDArray[np.float64] | None = None) -> Axis:
        """The rows, or other frequencies, as this kind of axis shows them."""
        values = self._frequencies if frequencies is None else frequencies
        if one_of("axis", kind, ("frequency", "period", "wavenumber")) == "period":
            if needs_words(1 / values, self._settings.unit.seconds):
                return Axis(1 / values, kind, is_period=True, seconds=self._settings.unit.seconds)
            return Axis(1 / values, self._settings.unit.caption(kind, 1), is_period=True)
        return Axis(values * (2 * np.pi if kind == "wavenumber" else 1), self._settings.unit.caption(kind, -1))

    def _unit(self, power: int) -> str:
        """The unit of the coefficients to a power, if the signal had one. A negative power is of its own unit."""
        return units_of(self, power).get("units", "")

    def _naming(self) -> dict[str, Any]:
        """The fields of a Frame that say what its colours are of."""
        name = self._labels.name
        return {"name": "" if name is None else str(name), "units": (self._unit(1), self._unit(2))}

    def _position_axis(self) -> Axis:
        """The kept positions."""
        s, labels = self._settings, self._labels
        name, kept = str(labels.dims[-1]) if labels.dims else "x", np.arange(s.positions)
        own = (
            None if labels.positions is None else read_positions(labels.positions[:: 1 if labels.is_thinned else s.hop])
        )
        return position_axis(own, name, s.unit, labels.zone, kept * (s.hop * s.dx), s.hop * s.dx)

    def to_xarray(self) -> Dataset:
        """The arrays with their coordinates, and the settings as attributes. `from_xarray` undoes it."""
        return to_dataset(self)

    @classmethod
    def _after_slicing(cls, data: Dataset) -> Dataset:
        """What to_xarray gave, made whole again after a slice in frequency."""
        return data

    @classmethod
    def _from_saved(cls, fields: dict[str, Any]) -> Self:
        """The result with these fields, whose flags are still the numbers that a file holds."""
        fields.update({name: bool(fields[name]) for name in cls._FLAGS})
        return cls(**fields)

    def _summary(self) -> str:
        rows = self._frequencies
        span = f" at frequencies {rows.min():.4g} to {rows.max():.4g}" if len(rows) else ""
        field = self._settings.field
        boundary = self._settings.boundary if field is None else "/".join(dict.fromkeys(field.boundary))
        return f"{len(rows)} scales{span}, {self.wavelet!r}, {boundary}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._summary()}>"


def position_axis(own: Positions | None, name: str, unit: Unit, zone: Any, counted: NDArray[Any], step: float) -> Axis:
    """A record's own positions as a plot shows them, or else those that were counted. step serves if there is only
    one.
    """
    in_seconds, title = step * (unit.seconds or 1), "time" if name == "x" else name
    if own is None or own.kind == "text" or own.is_lost.any():
        return Axis(counted, unit.caption(name, 1), step=step)
    if unit.name == "sample" and len(own) > 1 and abs(np.sign(np.diff(own.offsets())).sum()) < len(own) - 1:
        return Axis(counted, unit.caption(name, 1), step=step)
    if own.kind == "instant" and np.asarray(own.values.value).dtype.kind == "f":
        return Axis(np.asarray(own.values.value), f"{title} ({own.values.format.upper()})", step=step)
    if own.kind == "instant":
        return Axis(np.asarray(own.values.datetime64), f"{title} ({own.values.scale.upper()})", step=in_seconds / 86400)
    if own.kind == "model":
        return Axis(own.values, f"{title} ({own.values[0].calendar} calendar)", step=in_seconds / 86400)
    if own.kind == "date":
        return Axis(own.values, title if zone is None else f"{title} ({zone})", step=in_seconds / 86400, zone=zone)
    values = own.values / np.timedelta64(1, "s") / (unit.seconds or 1) if own.kind == "duration" else own.values
    shown = Unit() if unit.name == "sample" and own.kind == "number" else Unit("s") if unit.name == "sample" else unit
    return Axis(values, shown.caption(name, 1), step=step)


def row_fields(setup: Setup | FieldSetup, labels: Labels, rows: slice = slice(None)) -> dict[str, Any]:
    """The fields of Rows, as arrays that the caller may keep."""
    unit = setup.settings.unit
    return {
        "scales": unit.attach(setup.scales[rows].copy(), -1),
        "frequencies": unit.attach(setup.frequencies[rows].copy(), -1),
        "_settings": setup.settings,
        "_labels": labels,
    }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plane(Rows):
    """A result over scale and position."""

    @cached_property
    def x(self) -> NDArray[Any]:
        """The kept positions: the signal's own if it had any, and otherwise from 0 in steps of hop × dx."""
        return self._positions(np.arange(self._settings.positions))

    @cached_property
    def coi(self) -> NDArray[np.bool_]:
        """The cone of influence, (scales, positions): True where an end of the record, or a gap, matters.

        If a batch has gaps, its other axes come first.
        """
        if len(self.scales) == 0:
            return np.ones((0, self._settings.positions), bool)
        return self._setup().cone(computed(self._labels.missing))

    @property
    def coi_frequencies(self) -> NDArray[np.float64]:
        """The cone as a curve: at each position, the frequency below which an end matters. It knows nothing of gaps."""
        return self._settings.unit.attach(self._cone(np.arange(self._settings.positions)), -1)

    def _cone(self, kept: NDArray[Any]) -> NDArray[np.float64]:
        s = self._settings
        if s.boundary == "periodic":
            return np.zeros(kept.shape)
        distance = np.maximum(np.minimum(kept * s.hop, s.n - 1 - kept * s.hop), 0) * s.dx
        with np.errstate(divide="ignore"):
            return s.wavelet.e_folding / (2 * np.pi * s.c_w * distance)

    def _frame(self, kind: str, index: Any = ()) -> Frame:
        """What a plot needs to place the plane's cells."""
        count, cone = self._settings.positions, None
        if self._settings.boundary != "periodic":
            near = np.geomspace(1e-3, count / 2, 200) - 0.5
            kept = np.concatenate([near, count - 1 - near[::-1]])
            cone = kept, self._row_axis(kind, self._cone(kept)).values
        missing = self._labels.missing
        if len(self.scales) == 0 or missing is None:
            valid = [run[None][: int(run[0] < run[1])] for run in self._setup().valid] if len(self.scales) else []
        else:
            valid = runs_outside(self._setup().cone(computed(missing[index])))
        return Frame(
            self._row_axis(kind), self._position_axis(), valid, cone, has_gaps=missing is not None, **self._naming()
        )


def for_signal(threshold: NDArray[Any], index: int | tuple[int, ...], own_dimensions: int) -> Any:
    """One signal's threshold, whether or not all in the batch share it."""
    return threshold if threshold.ndim == own_dimensions else threshold[index]


def pick_signal(array: Any, index: int | tuple[int, ...], own_dimensions: int) -> Any:
    """One signal's part of a batch's array."""
    batch = array.shape[: array.ndim - own_dimensions]
    picks = index if isinstance(index, tuple) else (index,)
    is_whole = all(isinstance(pick, int | np.integer) for pick in picks)
    if (
        len(picks) != len(batch)
        or not is_whole
        or any(not -size <= pick < size for pick, size in zip(picks, batch, strict=True))
    ):
        hint = "; to transform an image as a whole, give cwt axis=(0, 1)" * (picks == () and max(batch) > 15)
        raise ValueError(
            f"index must pick one signal, by its number, from a batch of shape {batch}, but is {index!r}{hint}"
        )
    return array[index]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Transform(Plane):
    """The result of `cwt`.

    Attributes
    ----------
    coefficients : ndarray
        Of shape (*other axes, scales, positions). You may edit them in place before `icwt`.
    mean : ndarray
        Each signal's mean, which no wavelet sees and `icwt` adds back.
    quantity : str
        What `coefficients` holds: ``"coefficients"``, ``"power"`` or ``"modulus"``.
    """

    coefficients: NDArray[Any]
    mean: Any
    quantity: str = "coefficients"

    @property
    def _is_real(self) -> bool:
        return not np.iscomplexobj(self.mean)

    @property
    def power(self) -> NDArray[Any]:
        """abs(W)², whatever is stored. It is computed each time, so keep it if you need it again."""
        return self._power(self.coefficients)

    def _power(self, values: NDArray[Any]) -> NDArray[Any]:
        """abs(W)², from some of what is stored."""
        if self.quantity == "power":
            return values
        return values.real**2 + values.imag**2 if values.dtype.kind == "c" else values**2

    def _thresholds(self, noise: Noise, level: float, anywhere: bool = False) -> NDArray[np.float64]:
        return thresholds(self._setup(), self._labels, self._is_real, noise, "local", level, anywhere)[..., None]

    def select(self, rows: Any) -> Transform:
        """A copy with only some rows, chosen by an index, a slice or a mask."""
        kept = np.atleast_1d(np.arange(len(self.scales))[rows])
        coefficients = self.coefficients[..., kept, :]
        return replace(self, coefficients=coefficients, scales=self.scales[kept], frequencies=self.frequencies[kept])

    def plot(
        self,
        ax: Axes | None = None,
        *,
        show: str | None = None,
        noise: Noise | None = None,
        level: float = 0.95,
        anywhere: bool = False,
        log: bool = False,
        index: int | tuple[int, ...] = (),
        **style: Unpack[MapStyle],
    ) -> Axes:
        """Draw the scalogram, and return its axes.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; a new figure by default.
        show : {"power", "modulus", "real"}, optional
            By default, signed coefficients if they are real, and otherwise power.
        noise : RedNoise, SpectralNoise or array_like, optional
            Outline what is significant at `level` against this noise, or against that fitted to this series.
        anywhere : bool
            Outline only what noise seldom reaches anywhere in the plane, as in `significance`.
        log : bool
            Give the colours a logarithmic scale.
        index : int or tuple of int
            Which signal of a batch to draw.
        y : {"frequency", "period", "wavenumber"}
            The vertical axis, which is logarithmic.
        xlim : pair of positions
            Draw only this stretch, at full detail. Dates may be given as text.
        coi, colorbar : bool
            Whether to shade the cone of influence and hide the rows that lie wholly in it, and to add a colour bar.
        cmap, vmin, vmax
            As in Matplotlib.
        """
        rows, is_whole = pick_signal(self.coefficients, index, 2), self.quantity == "coefficients"
        if show is None:
            show = self.quantity if not is_whole else "power" if log or rows.dtype.kind == "c" else "real"
        one_of("show", show, ("power", "modulus", "real") if is_whole and not log else ("power", "modulus"))
        threshold = None if noise is None else for_signal(self._thresholds(noise, level, anywhere), index, 2)
        frame = self._frame(style.get("y", "frequency"), index)
        return draw_scalogram(ax, frame, rows, self.quantity == "power", show, log, threshold, style)

    def to_xarray(self) -> DataArray:  # type: ignore[override]
        """The coefficients, uncopied, with their coordinates, and the settings as attributes. `from_xarray` undoes
        it.
        """
        return to_data_array(self)

    def __repr__(self) -> str:
        stored = self.coefficients
        held = f"{stored.dtype} {self.quantity} {stored.shape}"
        return f"<{type(self).__name__}: {held}, {self._summary()}, {self._settings.method}>"


def _allow_in_place(self: Transform, name: str, value: Any) -> None:
    """``result.coefficients *= mask`` ends by assigning the same array, which must not fail after the edit."""
    if value is not getattr(self, name, None):
        raise FrozenInstanceError(f"cannot replace {name}: edit it in place, or use dataclasses.replace")


Transform.__setattr__ = _allow_in_place  # type: ignore[assignment, method-assign]

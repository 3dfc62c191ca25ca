"""The frequency, amplitude and phase of each oscillating component."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine.progress import Progress, watch
from .._engine.setup import Setup, set_up_for
from .._engine.storage import allocate
from .._extras import in_memory
from .._inputs.checks import whole
from .._inputs.options import Options, with_amplitude_norm
from .._inputs.records import read_record
from .._models.wavelets import Wavelet
from .._native import check, lines, view
from .._plot.axes import kind_of_rows
from .._plot.curves import draw_ridges
from .._transform.results import Rows, pick_signal, row_fields

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ridges(Rows):
    """The result of `ridges`. Each array is (*other axes, count, positions), with the strongest component first.

    Attributes
    ----------
    frequency : ndarray
        In cycles per unit. It is NaN where the component is absent, as `amplitude` and `phase` are.
    amplitude : ndarray
        In the signal's unit.
    phase : ndarray
        In radians, unwrapped.
    frequencies : ndarray
        The rows, whose range was searched.
    """

    frequency: NDArray[np.float64]
    amplitude: NDArray[np.float64]
    phase: NDArray[np.float64]
    _is_real: bool = True

    # In a file, "frequency" is the dimension of the rows.
    _ARRAYS: ClassVar = {"_ridge_frequency": ("ridge x", 0), "amplitude": ("ridge x", 1), "phase": ("ridge x", 0)}
    _FLAGS: ClassVar = ("_is_real",)

    @property
    def _ridge_frequency(self) -> NDArray[np.float64]:
        return np.asarray(self.frequency)

    def to_xarray(self) -> Any:
        """The arrays over `ridge` and position, with the frequency as `ridge_frequency`. `from_xarray` undoes it."""
        data = super().to_xarray()
        data["ridge_frequency"].attrs.update(data["frequency"].attrs)
        return data

    @classmethod
    def _from_saved(cls, fields: dict[str, Any]) -> Self:
        fields["frequency"] = fields["_settings"].unit.attach(fields.pop("_ridge_frequency"), -1)
        return super()._from_saved(fields)

    @cached_property
    def x(self) -> NDArray[Any]:
        """The kept positions."""
        return self._positions(np.arange(self._settings.positions))

    @cached_property
    def modes(self) -> NDArray[Any]:
        """Each component on its own, and 0 where it is absent. They are real if the signal is."""
        turns = np.cos(self.phase) if self._is_real else np.exp(1j * self.phase)
        return np.where(np.isnan(self.amplitude), 0, self.amplitude * turns)

    @cached_property
    def coi(self) -> NDArray[np.bool_]:
        """True where an end of the record, or a gap, disturbs a component at its frequency."""
        is_inside, missing = np.zeros(self.amplitude.shape, bool), self._labels.missing
        with np.errstate(invalid="ignore"):
            steps = np.floor(8 * np.log2(self._ridge_frequency))
        for one in np.ndindex(is_inside.shape[:-2]):
            for step in np.unique(steps[one][np.isfinite(steps[one])]):
                row = Setup(self._settings, frequencies=np.array([2 ** (step / 8)]))
                is_inside[one] |= (steps[one] == step) & row.cone(None if missing is None else missing[one])
        return is_inside

    def plot(self, ax: Axes | None = None, *, y: str | None = None, index: int | tuple[int, ...] = ()) -> Axes:
        """Draw each component's "frequency", "period" or "wavenumber": on a scalogram's axes, or on new ones.

        The line is faint within the cone of influence.
        """
        rows = self._row_axis(y or kind_of_rows(ax), pick_signal(self._ridge_frequency, index, 2))
        return draw_ridges(ax, rows, self._position_axis(), self.coi[index])

    def __repr__(self) -> str:
        present = 100 * np.mean(~np.isnan(self.amplitude))
        return f"<Ridges: {self.amplitude.shape}, present in {present:.0f}% of that, {self._summary()}>"


def ridges(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    count: int = 1,
    progress: Progress = False,
    **options: Unpack[Options],
) -> Ridges:
    """Follow the strongest oscillating components of a signal, and measure each one.

    Parameters
    ----------
    signal, progress, **options
        As in `cwt`. Only the range of the rows matters, so ``frequencies=[20, 80]`` searches from 20 to 80.
    wavelet : str or Wavelet
        A complex one. ``Morlet(12)`` separates closer components, and ``Morlet(5)`` follows faster changes.
    count : int
        How many components to follow, up to 100. One that the signal does not have is NaN throughout.

    Examples
    --------
    >>> t = np.arange(4000) / 1000
    >>> found = fortcwt.ridges(np.cos(2 * np.pi * (20 * t + 5 * t**2)), dx=0.001)
    >>> print(found.frequency[0, 2000].round(6))
    40.0
    """
    count, record = whole("count", count, most=100), read_record(in_memory(signal), options)
    setup, batch = set_up_for(record, wavelet, with_amplitude_norm("ridges", options)), record.samples.shape[:-1]
    shape, missing = (3, *batch, count, setup.settings.positions), record.labels.missing
    working = 5 * setup.working_bytes() + record.n * (3 * len(setup.scales) + 64 + 24 * count)
    found = allocate(shape, float, "take fewer ridges, or fewer positions with hop=", working)

    def run(monitor: Any) -> None:
        for one in np.ndindex(batch):
            given = view(record.samples[one]), view(None if missing is None else missing[one])
            check(lines.ridges(setup.handle, *given, *(view(part[one]) for part in found), monitor))

    signals = record.samples.size // record.n
    watch(run, 3 * signals, 2e3 * record.samples.size + 1e7 * signals, progress)
    return Ridges(
        frequency=record.unit.attach(found[0], -1),
        amplitude=found[1],
        phase=found[2],
        _is_real=record.samples.dtype.kind != "c",
        **row_fields(setup, record.labels),
    )

"""The frequency, amplitude and phase of each oscillating component."""

import math
from functools import cached_property
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array, Axes, Flags, Floats, Index, Progress, RowAxis, allocate, whole
from .._engine import set_up
from .._inputs import BATCHES, Keywords, Options, doubles, read_record, with_amplitude_norm
from .._models import Noise, RedNoise, Wavelet
from .._native import core
from .._plot import draw_ridges, kind_of_rows
from .._results import Positioned, Result, pick_signal, read_noise, rows_of
from .._saving import FREQUENCY, MODULUS, POSITIONS, array, attribute, result

_TAKES = BATCHES.for_job("ridges")
_MOST_RIDGES = 100
#: The core reports so many steps for each signal.
_STEPS = 3


@result
class Ridges(Positioned):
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

    # In a file, "frequency" is the dimension of the rows.
    frequency: Floats = array("ridge", POSITIONS, unit=FREQUENCY, saved_as="ridge_frequency")
    amplitude: Floats = array("ridge", POSITIONS, unit=MODULUS)
    phase: Floats = array("ridge", POSITIONS)
    _is_real: bool = attribute(bool, default=True)

    @cached_property
    def modes(self) -> Array:
        """Each component on its own, and 0 where it is absent. They are real if the signal is."""
        turns = np.cos(self.phase) if self._is_real else np.exp(1j * self.phase)
        return np.where(np.isnan(self.amplitude), 0, self.amplitude * turns)

    @cached_property
    def coi(self) -> Flags:
        """True where an end of the record, or a gap, disturbs a component at its frequency."""
        frequency = doubles(np.asarray(self.frequency))
        is_inside = np.empty(frequency.shape, bool)
        missing = None if self._labels.missing is None else np.ascontiguousarray(self._labels.missing)
        self._setup().run(core.ridges_cone, missing=missing, frequency=frequency, is_inside=is_inside)
        return is_inside

    def plot(self, ax: Axes | None = None, *, y: RowAxis | None = None, index: Index = ()) -> Axes:
        """Draw each component's "frequency", "period" or "wavenumber": on a scalogram's axes, or on new ones.

        The line is faint within the cone of influence.
        """
        frequencies = pick_signal(np.asarray(self.frequency), index, 2)
        rows = self._row_axis(y or kind_of_rows(ax) or "frequency", frequencies)
        return draw_ridges(ax, rows, self._position_axis(), self.coi[index])

    def __repr__(self) -> str:
        present = float(np.mean(~np.isnan(self.amplitude)))
        return f"<Ridges: {self.amplitude.shape}, present in {present:.0%} of that, {self._summary()}>"


def ridges(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    count: int = 1,
    progress: Progress = False,
    noise: Noise | None = None,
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
    noise : RedNoise, SpectralNoise or array_like, optional
        What a component must stand above. By default that is estimated from each signal, row by row.

    Examples
    --------
    >>> t = np.arange(4000) / 1000
    >>> found = fortcwt.ridges(np.cos(2 * np.pi * (20 * t + 5 * t**2)), dx=0.001)
    >>> print(found.frequency[0, 2000].round(6))
    40.0
    """
    count = whole("count", count, most=_MOST_RIDGES)
    record = read_record(signal, options, _TAKES)
    setup = set_up(record.layout, wavelet, with_amplitude_norm("ridges", options))
    shape = (*record.batch, count, setup.settings.axis.kept)
    working = core.ridges_bytes(plan=setup.handle, count=count)
    frequency, amplitude, phase = allocate((3, *shape), float, "take fewer ridges, or use hop=", working)
    curves: Keywords = {"frequency": frequency, "amplitude": amplitude, "phase": phase}
    batch_size = math.prod(record.batch)
    signals: Keywords = {"signals": record.samples, "missing": record.labels.missing, "is_filled": True}
    rows = rows_of(setup, record.labels)
    model = RedNoise() if noise is None else read_noise(noise, Result(**rows))
    floor: Keywords = {"noise": model._for_core(record.n, record.dx, record.unit), "has_noise": noise is not None}
    setup.run(core.ridges, batch_size, progress, _STEPS * batch_size, **signals, **floor, **curves)
    return Ridges(
        frequency=record.unit.attach(frequency, -1),
        amplitude=amplitude,
        phase=phase,
        _is_real=record.is_real,
        **rows,
    )

"""The cross spectrum of two signals, and their correlation scale by scale."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine.progress import Progress, watch
from .._engine.setup import Setup, set_up_for
from .._engine.storage import allocate, warn_of_range
from .._inputs.bins import bin_edges, bin_numbers, count_in_bins
from .._inputs.checks import whole
from .._inputs.companions import read_environment, read_pair
from .._inputs.fields import is_field
from .._inputs.options import Options
from .._inputs.units import Unit
from .._models.wavelets import Wavelet
from .._native import calls, check, view
from .._plot.curves import Curve, bin_curves, draw_spectra
from .._transform.results import Rows, pick_signal, row_fields
from .field_spectra import field_spectra

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossSpectrum(Rows):
    """The result of `cross_spectrum`.

    Attributes
    ----------
    cross : ndarray
        The mean of W_a conj(W_b) over position, (scales,).
    power_a, power_b : ndarray
        The signals' own power spectra.
    lags : ndarray
        In units of position, (lags,).
    lagged_correlation : ndarray
        The correlation of W_a(x) with W_b(x + lag), (scales, lags). It peaks at a positive lag if b comes later.
    env_cross, env_power_a, env_power_b : ndarray or None
        The same means over the positions in each bin of the environment, (bins, scales).
    counts, row_counts, bin_edges : ndarray or None
        As in `PowerSpectrum`.
    """

    cross: NDArray[np.complex128]
    power_a: NDArray[np.float64]
    power_b: NDArray[np.float64]
    lags: NDArray[np.float64]
    lagged_correlation: NDArray[np.float64]
    env_cross: NDArray[np.complex128] | None = None
    env_power_a: NDArray[np.float64] | None = None
    env_power_b: NDArray[np.float64] | None = None
    counts: NDArray[np.int64] | None = None
    row_counts: NDArray[np.int64] | None = None
    bin_edges: NDArray[np.float64] | None = None

    _ARRAYS: ClassVar = {
        "cross": ("frequency", 2),
        "power_a": ("frequency", 2),
        "power_b": ("frequency", 2),
        "lags": ("lag", 0),
        "lagged_correlation": ("frequency lag", 0),
        "env_cross": ("bin frequency", 2),
        "env_power_a": ("bin frequency", 2),
        "env_power_b": ("bin frequency", 2),
        "counts": ("bin", 0),
        "row_counts": ("bin frequency", 0),
        "bin_edges": ("bin_edge", 0),
    }

    @classmethod
    def _from_saved(cls, fields: dict[str, Any]) -> Self:
        return cls(**fields | {"lags": fields["_settings"].unit.attach(fields["lags"], 1)})

    @property
    def angles(self) -> NDArray[np.float64] | None:
        """The angles of a directional transform, in radians, or None. Their axis follows the scales."""
        return self._angles

    @property
    def phase(self) -> NDArray[np.float64]:
        """The angle of `cross`. With a wavelet whose phase rises along x, it is positive where a leads b."""
        return np.angle(self.cross)

    @property
    def correlation(self) -> NDArray[np.float64]:
        """The wavelet cross-correlation, Re(cross) / √(power_a power_b): from −1 to 1, or 0 without power."""
        return self.lagged_correlation[..., len(self.lags) // 2].copy()

    def plot(self, ax: Axes | None = None, *, x: str = "frequency", index: int | tuple[int, ...] = ()) -> Axes:
        """Draw the cross spectrum's modulus against "frequency", "period" or "wavenumber".

        Beside it go each bin's, or without an environment both power spectra. `index` picks one of a batch of fields.
        """

        def size(values: Any, own_dimensions: int = 1) -> NDArray[np.float64]:
            values = np.asarray(pick_signal(values, index, own_dimensions + (self.angles is not None)))
            return np.abs(values if self.angles is None else values.mean(-1))

        curves: list[Curve] = [(size(self.cross), {"label": "|cross|", "color": "black"})]
        if self.bin_edges is not None:
            curves += bin_curves(size(self.env_cross, 2), self.bin_edges)
        else:
            curves += [
                (size(self.power_a), {"label": "a", "linewidth": 1}),
                (size(self.power_b), {"label": "b", "linewidth": 1}),
            ]
        if self._settings.field is not None and self.angles is None:  # the cross spectrum is real, and has a sign
            shown = [
                pick_signal(self.cross, index, 1),
                *([] if self.bin_edges is None else pick_signal(self.env_cross, index, 2)),
            ]
            for at, values in enumerate(np.asarray(one).real for one in shown):
                if np.any(values < 0):
                    look = {"linestyle": "", "marker": "x", "color": curves[at][1]["color"], "label": "negative"}
                    is_named = any(style["label"] == "negative" for _, style in curves)
                    curves.append((np.where(values < 0, -values, np.nan), look | {"label": None} if is_named else look))
        return draw_spectra(ax, self._row_axis(x), curves, self._unit(2))


def cross_spectrum(
    a: ArrayLike,
    b: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    max_lag: int = 0,
    exclude_coi: bool = False,
    progress: Progress = False,
    environment: ArrayLike | None = None,
    bins: int | ArrayLike | None = None,
    **options: Unpack[Options],
) -> CrossSpectrum:
    """The cross spectrum and wavelet cross-correlation of two signals, without holding their transforms.

    Parameters
    ----------
    a, b : array_like
        One signal each, sampled alike; or with a tuple of axes, fields of one shape.
    max_lag : int
        Also correlate at shifts of up to this many kept positions each way. Unless the boundary is periodic,
        pairs that a shift takes off the record add nothing, so the correlation tapers with the lag.
    wavelet, environment, bins, exclude_coi, progress, **options
        As in `power_spectrum`.

    Examples
    --------
    >>> a = np.random.default_rng(0).standard_normal(2000)
    >>> pair = fortcwt.cross_spectrum(a, np.roll(a, 3), periods=[20], max_lag=8)
    >>> print(pair.lags[pair.lagged_correlation.argmax()])
    3.0
    """
    if environment is None and bins is not None:
        raise ValueError("bins need an environment to sort")
    if is_field(options):
        if max_lag:
            raise ValueError("max_lag is for signals along one axis: a field has no single direction to shift in")
        return _of_fields(field_spectra([a, b], wavelet, environment, bins, exclude_coi, progress, options))
    first, second, labels = read_pair(a, b, options)
    setup = set_up_for(first, wavelet, options)
    settings, rows = setup.settings, len(setup.scales)
    reach = whole("max_lag", max_lag, 0, settings.positions - 1)
    lags = np.arange(-reach, reach + 1, dtype=np.int64)
    shifts = -lags if first.is_descending else lags
    pair = first.samples, second.samples
    binned = {}
    if environment is not None:
        values = read_environment(environment, a, first, options.get("gaps") == "fill")
        binned = _by_environment(setup, pair, labels.missing, values, bins, bool(exclude_coi))
    correlation = allocate(
        (rows, len(lags)), float, "take a smaller max_lag", 16 * rows * len(lags) + 3 * setup.working_bytes()
    )
    products, powers = np.empty((rows, len(lags)), complex), np.empty((2, rows))
    arguments = (
        *map(view, (*pair, first.labels.missing, second.labels.missing, shifts, products, powers, correlation)),
        bool(exclude_coi),
    )
    check(
        watch(
            lambda monitor: calls.cross(setup.prepared(), *arguments, monitor),
            rows,
            setup.work(2 + min(reach, 8)),
            progress,
        )
    )

    for name, samples, power in zip(("power_a", "power_b"), pair, powers, strict=True):
        warn_of_range(name, power, 2 * setup.octaves(samples))
    if exclude_coi:
        empty = setup.count_valid(labels.missing) == 0
        products[empty] = powers[:, empty] = correlation[empty] = np.nan
    return CrossSpectrum(
        cross=products[:, reach].copy(),
        power_a=powers[0],
        power_b=powers[1],
        lags=settings.unit.attach(lags * (settings.hop * settings.dx), 1),
        lagged_correlation=correlation,
        **row_fields(setup, labels),
        **binned,
    )


def _by_environment(
    setup: Setup, pair: tuple[Any, Any], missing: Any, environment: tuple[Any, Unit, bool], bins: Any, exclude_coi: bool
) -> dict[str, Any]:
    values = np.asarray(environment[0])[:: setup.settings.hop]
    edges = bin_edges(values, bins, *environment[1:])
    numbers, shape = bin_numbers(values, edges), (len(setup.scales), len(edges) - 1)
    means, counts = allocate((shape[0], 4, shape[1]), float, "take fewer bins or scales"), np.empty(shape, np.int64)
    arguments = (*map(view, (*pair, missing, numbers)), exclude_coi, view(means, 2), view(counts))
    check(
        watch(lambda monitor: calls.env_cross_spectrum(setup.prepared(), *arguments, monitor), shape[0], setup.work(3))
    )
    power_a, power_b, real, imaginary = np.where(counts[:, None] > 0, means, np.nan).transpose(1, 2, 0)
    found = {"env_cross": real + 1j * imaginary, "env_power_a": power_a, "env_power_b": power_b}
    return found | {"counts": count_in_bins(numbers, shape[1]), "row_counts": counts.T, "bin_edges": edges}


def _of_fields(found: dict[str, Any]) -> CrossSpectrum:
    size = np.sqrt(found["power_a"]) * np.sqrt(found["power_b"])
    correlation = (found["cross"].real / np.where(size == 0, 1, size)).clip(-1, 1)
    lags = found["_settings"].unit.attach(np.zeros(1), 1)
    return CrossSpectrum(lags=lags, lagged_correlation=correlation[..., None], **found)

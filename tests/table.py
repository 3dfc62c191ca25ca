"""The rows and columns of the table that test_table.py fills: every public function, and every form of input.

A new function joins it by an entry in CALLS, which covers its result too. A new form of input joins it by a line in
LINES, GAPS, BATCHES or MAPS.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import astropy.units as u
import dask.array as da
import neo
import numpy as np
import pandas as pd
import pint
import pynapple as nap
import quantities as pq
import xarray as xr
from astropy.utils.masked import Masked

import fortcwt as fc
from helpers import noise

N, DX = 150, 2.0
STEPS = np.arange(N)
#: A tone for the ridges, a bump for the peaks, and some noise.
SIGNAL = np.cos(STEPS) + 30 * np.exp(-(((STEPS - 100) / 6) ** 2)) + 0.05 * noise(N)
#: It serves as a second signal, an environment, errors and a series of noise.
OTHER = 5 + noise(N, 1)
MAP, OTHER_MAP = noise((12, 14), 2), 5 + noise((12, 14), 3)
ROWS, EDGES, RED = {"frequencies": [0.04, 0.06, 0.08, 0.12]}, [0, 5, 10], fc.RedNoise(1, 0.5)


@dataclass(frozen=True)
class Call:
    """A function of a signal, another on the same grid, and keywords; and words for what it can do.

    batches, maps     It takes those. Otherwise it must refuse them.
    lazy, lazy-maps   Its result stays lazy. Otherwise it computes a lazy input.
    paired            It uses the other signal.
    aligned           The other signal must lie at the same positions.
    same-unit         The other signal is converted to the first one's unit.
    skips-gaps        Its numbers leave out missing samples. Otherwise they are those of the bridged record.
    fills-unasked     It needs no gaps="fill".
    saved             Its result is saved and reopened.
    """

    run: Callable
    traits: str = ""

    def has(self, traits):
        return set(traits.split()) <= set(self.traits.split())


def cwt(a, **options):
    return fc.cwt(a, **ROWS, **options)


def spectrum(a, **options):
    return fc.power_spectrum(a, **ROWS, **options)


def cross(a, b, **options):
    return fc.cross_spectrum(a, b, **ROWS, **options)


def wwz(a, axis=None, **options):
    return fc.wwz(a, **ROWS, **options)


def planned(a, **options):
    """A plan is told the signal's positions beforehand."""
    is_map = isinstance(options.get("axis"), tuple)
    if isinstance(a, xr.DataArray):
        options["x"] = (a.y, a.x) if is_map else a.depth
    elif isinstance(a, pd.Series | pd.DataFrame):
        options["x"] = a.index
    elif isinstance(a, neo.AnalogSignal | nap.Tsd):
        options["x"] = a.t if isinstance(a, nap.Tsd) else a.times
    return fc.Plan(MAP.shape if is_map else N, **ROWS, **options)(a)


def overview(a, **options):
    """The global spectrum and its threshold, as drawn."""
    (ax,) = (ax for ax in fc.plot_overview(a, **ROWS, **options).axes if ax.get_label() == "spectrum")
    return np.array([line.get_xdata() for line in ax.lines])


def red_fit(series, x=None, gaps="raise", **_):
    return fc.RedNoise.fit(series, x=x, gaps=gaps)


def density_fit(series, axis=None, **options):
    return fc.SpectralNoise.fit(series, **options).density(ROWS["frequencies"])


#: Each name begins with that of the public function or class.
CALLS = {
    "cwt": Call(lambda a, b, **o: cwt(a, **o), "batches maps lazy lazy-maps saved"),
    "cwt_blocks": Call(lambda a, b, **o: next(fc.cwt_blocks(a, block=3, **ROWS, **o)), "batches maps"),
    "Plan": Call(lambda a, b, **o: planned(a, **o), "batches maps lazy lazy-maps"),
    "unsegmented_cwt": Call(lambda a, b, **o: fc.paper.unsegmented_cwt(a, "gdw", **ROWS, **o), "saved"),
    "icwt": Call(lambda a, b, **o: fc.icwt(cwt(a, **o)), "batches maps"),
    "from_xarray": Call(lambda a, b, **o: fc.from_xarray(cwt(a, **o).to_xarray()), "batches maps lazy lazy-maps"),
    "power_spectrum": Call(lambda a, b, **o: spectrum(a, **o), "batches maps lazy lazy-maps saved"),
    "power_spectrum environment": Call(
        lambda a, b, **o: spectrum(a, environment=b, bins=EDGES, **o),
        "batches maps lazy lazy-maps paired aligned skips-gaps saved",
    ),
    "power_spectrum interval": Call(
        lambda a, b, **o: spectrum(a, exclude_coi=True, **o).confidence_interval(noise=b), "paired same-unit skips-gaps"
    ),
    "cross_spectrum": Call(lambda a, b, **o: cross(a, b, **o), "maps lazy-maps paired aligned saved"),
    "cross_spectrum environment": Call(
        lambda a, b, **o: cross(a, a, environment=b, bins=EDGES, **o), "maps lazy-maps paired aligned skips-gaps saved"
    ),
    "cross_transform": Call(lambda a, b, **o: fc.cross_transform(a, b, **ROWS, **o), "batches paired aligned saved"),
    "coherence": Call(lambda a, b, **o: fc.coherence(a, b, **ROWS, **o), "batches paired aligned saved"),
    "bicoherence": Call(lambda a, b, **o: fc.bicoherence(a, **ROWS, **o), "saved"),
    "modulus_maxima": Call(lambda a, b, **o: fc.modulus_maxima(a, **ROWS, **o), "skips-gaps saved"),
    "scale_average": Call(lambda a, b, **o: fc.scale_average(cwt(a, **o), 0.05, 0.1), "batches lazy saved"),
    "significance": Call(lambda a, b, **o: fc.significance(cwt(a, **o), RED), "batches"),
    "significance series": Call(lambda a, b, **o: fc.significance(cwt(a, **o), b), "paired same-unit skips-gaps"),
    "ridges": Call(lambda a, b, **o: fc.ridges(a, frequencies=[0.05, 0.12], **o), "batches skips-gaps saved"),
    "synchrosqueeze": Call(lambda a, b, **o: fc.synchrosqueeze(a, **ROWS, **o), "batches saved"),
    "peaks": Call(lambda a, b, **o: fc.peaks(a, widths=[15, 40], noise=1, **o), "skips-gaps saved"),
    "wwz": Call(lambda a, b, **o: wwz(a, **o), "skips-gaps fills-unasked saved"),
    "wwz errors": Call(
        lambda a, b, **o: wwz(a, errors=b, **o), "paired aligned same-unit skips-gaps fills-unasked saved"
    ),
    "wwz series": Call(
        lambda a, b, **o: wwz(a, **o).significance(noise=b), "paired same-unit skips-gaps fills-unasked"
    ),
    "plot_overview": Call(lambda a, b, **o: overview(a, noise=b, **o), "paired same-unit skips-gaps fills-unasked"),
    "RedNoise": Call(lambda a, b, **o: red_fit(b, **o), "skips-gaps fills-unasked"),
    "SpectralNoise": Call(lambda a, b, **o: density_fit(b, **o), "skips-gaps fills-unasked"),
}

#: Public names that take no signal and are no result.
OUTSIDE = "__version__ paper DataWarning Wavelet Morlet Paul DOG Morse Parameters parameters approximation_error scales"


@dataclass(frozen=True)
class Form:
    """A way to hold values, the keywords that go with it, and the labels that a result should then have."""

    dress: Callable
    keywords: dict = field(default_factory=dict)
    x: object = None
    name: str = ""
    unit: str = ""


PINT = pint.UnitRegistry()
PLACES = 100 + DX * STEPS
HOURS = pd.date_range("2024-03-25", periods=N, freq="2h", tz="Europe/Paris")  # across a change of the clocks
UTC = HOURS.tz_convert(None).to_numpy()
BARE = {"dx": DX}
SITES = ["hill", "vale"]


def series(values):
    return pd.Series(values, HOURS, name="rain")


def labelled(values):
    coords = {"depth": ("depth", PLACES, {"units": "m"})} | ({"site": SITES} if values.ndim > 1 else {})
    return xr.DataArray(values, coords, ("site", "depth")[-values.ndim :], "heat", {"units": "K"})


def analog(values):
    return neo.AnalogSignal(values.T, "mV", sampling_rate=pq.Hz / DX, t_start=PLACES[0] * pq.s, name="lfp")


LINES = {
    "plain": Form(np.copy, BARE, DX * STEPS),
    "list": Form(list, {"x": list(PLACES)}, PLACES),
    "strided": Form(lambda y: np.repeat(y, 2)[::2], BARE, DX * STEPS),
    "pandas": Form(lambda y: pd.Series(y, PLACES, name="rain"), {}, PLACES, "rain"),
    "pandas dates": Form(series, {"unit": "h"}, UTC, "rain"),
    "xarray": Form(labelled, {}, PLACES, "heat", "K"),
    "astropy": Form(lambda y: y * u.K, {"x": PLACES * u.km}, PLACES * u.km, unit="K"),
    "pint": Form(lambda y: y * PINT.K, {"dx": DX * PINT.s}, DX * STEPS, unit="K"),
    "neo": Form(analog, {}, PLACES, "lfp", "mV"),
    "pynapple": Form(lambda y: nap.Tsd(t=PLACES, d=y), {}, PLACES),
    "unmasked": Form(lambda y: np.ma.masked_array(y, False), BARE, DX * STEPS),
    "descending": Form(lambda y: y[::-1], {"x": PLACES[::-1]}, PLACES[::-1]),
    "descending dates": Form(lambda y: series(y)[::-1], {"unit": "h"}, UTC[::-1], "rain"),
    "dask": Form(lambda y: da.from_array(y, 60), BARE, DX * STEPS),
    "dask in xarray": Form(lambda y: labelled(y).chunk(), {}, PLACES, "heat", "K"),
}

IS_MISSING = np.isin(STEPS, [40, 41, 42])


def with_nan(values):
    return np.where(IS_MISSING, np.nan, values)


GAPS = {
    "NaN": Form(with_nan, BARE, DX * STEPS),
    "masked": Form(lambda y: np.ma.masked_array(np.where(IS_MISSING, 1e36, y), IS_MISSING), BARE, DX * STEPS),
    "astropy mask": Form(lambda y: Masked(y * u.K, IS_MISSING), BARE, DX * STEPS, unit="K"),
    "pandas NA": Form(lambda y: series(with_nan(y)).astype("Float64"), {"unit": "h"}, UTC, "rain"),
    "absent rows": Form(lambda y: series(y)[~IS_MISSING], {"unit": "h"}, UTC, "rain"),
    "joined epochs": Form(lambda y: nap.Tsd(t=PLACES[~IS_MISSING], d=y[~IS_MISSING]), {}, PLACES),
    "dask NaN": Form(lambda y: da.from_array(with_nan(y), 41), BARE, DX * STEPS),
}

#: Each is given two signals, as (2, N).
BATCHES = {
    "rows": Form(np.copy, BARE | {"axis": -1}, DX * STEPS),
    "columns": Form(np.transpose, BARE | {"axis": 0}, DX * STEPS),
    "frame": Form(lambda y: pd.DataFrame(y.T, HOURS, pd.Index(SITES, name="site")), {"axis": 0, "unit": "h"}, UTC),
    "xarray rows": Form(labelled, {"axis": "depth"}, PLACES, "heat", "K"),
    "xarray columns": Form(lambda y: labelled(y).T, {"axis": "depth"}, PLACES, "heat", "K"),
    "dask rows": Form(lambda y: da.from_array(y, (1, N)), BARE | {"axis": -1}, DX * STEPS),
}

CELLS = tuple(DX * np.arange(n) for n in MAP.shape)
KILOMETRES = tuple(cells * u.km for cells in CELLS)
BARE_MAP, NAMED_MAP = BARE | {"axis": (0, 1)}, {"axis": ("y", "x")}


def labelled_map(values):
    coords = {dim: (dim, cells, {"units": "km"}) for dim, cells in zip("yx", CELLS, strict=True)}
    return xr.DataArray(values, coords, ("y", "x"), "height", {"units": "m"})


MAPS = {
    "plain map": Form(np.copy, BARE_MAP, CELLS),
    "xarray map": Form(labelled_map, NAMED_MAP, CELLS, "height", "m"),
    "transposed map": Form(lambda z: labelled_map(z).T, NAMED_MAP, CELLS, "height", "m"),
    "descending map": Form(lambda z: labelled_map(z)[::-1], NAMED_MAP, (CELLS[0][::-1], CELLS[1]), "height", "m"),
    "astropy map": Form(lambda z: z * u.m, BARE_MAP | {"dx": (DX * u.km, 1000 * DX * u.m)}, KILOMETRES, unit="m"),
    "pint map": Form(lambda z: z * PINT.m, BARE_MAP | {"dx": DX * PINT.km}, CELLS, unit="m"),
    "unmasked map": Form(lambda z: np.ma.masked_array(z, False), BARE_MAP, CELLS),
    "dask map": Form(da.from_array, BARE_MAP, CELLS),
    "dask strips": Form(lambda z: da.from_array(z, (6, -1)), BARE_MAP, CELLS),
}

FORMS = LINES | GAPS | BATCHES | MAPS

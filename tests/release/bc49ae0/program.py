"""A program that uses all that commit bc49ae0 added to the Python interface. Never edit it to suit later code."""

import dataclasses
import datetime
import warnings

import astropy.units as u
import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pint
import xarray as xr
from astropy.time import Time

import fortcwt
from fortcwt import DOG, Morlet, Morse, Paul, RedNoise, SpectralNoise, Wavelet, paper

STEPS = np.arange(2000)
#: Stand-ins for white noise of variance 1/2, from a formula, so that no generator's stream matters.
HISS, OTHER_HISS = np.sin(37 * STEPS**2 % 7919), np.cos(11 * STEPS**2 % 5003)
A, B = HISS + np.cos(STEPS / 3), OTHER_HISS + np.sin(STEPS / 3) + 2
RED = np.convolve(HISS, 0.7 ** np.arange(60))[:2000]
DRIFT = np.convolve(HISS, 0.3 * 0.98 ** np.arange(400))[:2000]
MAP, OTHER_MAP = A[:120].reshape(10, 12), B[:120].reshape(10, 12)
CUBE, OTHER_CUBE = A[:192].reshape(8, 4, 6), B[:192].reshape(8, 4, 6)
TIMES = STEPS[:80] + 0.9 * OTHER_HISS[:80]
ERRORS = 1 + STEPS[:80] % 3 / 2
NOISE = RedNoise(variance=2.0, lag1=0.6)
FEW = [0.08, 0.16, 0.3]
PERIODIC_CUBE = {"axis": (0, 1, 2), "boundary": "periodic", "frequencies": [0.15, 0.3]}

ROWS = ("scales", "frequencies", "periods", "wavenumbers", "widths", "dx")
PLANE = (*ROWS, "x", "coi", "coi_frequencies")
TRANSFORM = (*PLANE, "coefficients", "mean", "quantity")
BINS = ("counts", "row_counts", "bin_edges", "angles")
CROSS = ("cross", "power_a", "power_b", "lags", "lagged_correlation", "phase", "correlation")
ATTRIBUTES = {
    "Transform": TRANSFORM,
    "Synchrosqueezed": TRANSFORM,
    "FieldTransform": (*ROWS, "coi", "coefficients", "mean", "quantity", "angles"),
    "PowerSpectrum": (*ROWS, *BINS, "power", "env_power"),
    "CrossSpectrum": (*ROWS, *BINS, *CROSS, "env_cross", "env_power_a", "env_power_b"),
    "CrossTransform": (*PLANE, "cross", "phase"),
    "Bicoherence": (*ROWS, "bispectrum", "bicoherence"),
    "Coherence": (*PLANE, "coherence", "phase"),
    "ScaleAverage": (*PLANE, "variance"),
    "ModulusMaxima": (*ROWS, "rows", "positions", "modulus", "chain", "x"),
    "WWZ": (*ROWS, "x", "coefficients", "power", "z", "n_eff", "coi"),
    "Ridges": (*ROWS, "x", "frequency", "amplitude", "phase", "modes"),
    "Peaks": (*ROWS, "x", "index", "width", "height", "snr", "baseline", "noise"),
    "Chain": ("scales", "x", "modulus", "exponent"),
    "Plan": ("scales", "frequencies", "periods", "shape"),
    "RedNoise": ("variance", "lag1"),
    "SpectralNoise": (),
    "Parameters": ("w_max", "n_q", "h", "n_d", "n_chi"),
    "Wavelet": ("c_w", "sense"),
}
#: What the release is known to get wrong for some inputs. Stored objects must keep these values, but new ones need
#: not have them: `truths` holds new ones to mathematics instead.
UNSETTLED = ("peaks: *", "dips: *", "ridges: *", "band: *", "wwz*: coi")


def bell(x, centre, width):
    return np.exp(-4 * np.log(2) * ((x - centre) / width) ** 2)


def spectral_lines(n):
    """Peaks of heights 3 and 2 and widths 10 and 14, at 60 and 140, on a baseline of 1."""
    return 1 + 3 * bell(STEPS[:n], 60, 10) + 2 * bell(STEPS[:n], 140, 14) + 0.02 * HISS[:n]


def with_gaps(values, *places):
    values = values.copy()
    values[..., list(places)] = np.nan
    return values


def tide(values=A):
    """Hourly across a change of the clocks, with some rows absent."""
    hours = pd.date_range("2024-03-30", periods=64, freq="h", tz="Europe/Paris")
    return pd.Series(values[:64], hours, name="tide").drop(hours[[20, 21, 22, 45]])


def rain():
    coords = {"time": pd.date_range("2020-01-01", periods=40, freq="MS"), "site": ["hill", "vale"]}
    values = np.stack([with_gaps(A[:40], 17), B[:40]], 1)
    return xr.DataArray(values, coords, ("time", "site"), "rain", {"units": "mm"})


def terrain():
    """Two maps, with the batch between their axes, and one axis descending."""
    coords = {"y": ("y", 18 - 2.0 * STEPS[:10], {"units": "km"}), "x": ("x", 3.0 * STEPS[:12], {"units": "km"})}
    values = np.stack([MAP, OTHER_MAP], 1)
    return xr.DataArray(values, coords | {"epoch": [1, 2]}, ("y", "epoch", "x"), "height", {"units": "m"})


def own_wavelet():
    x = (STEPS[:65] - 32) / 4
    return Wavelet.from_samples((1 - x**2) * np.exp(-(x**2) / 2), x=x, centre=0)


def lines():
    a, b = A[:64], B[:64]
    dated = {"gaps": "fill", "unit": "h", "periods": [4, 6, 12]}
    instants = Time(59000 + STEPS[:64] / 4, format="mjd", scale="tdb")
    model_dates = xr.date_range("0001-01-01", periods=64, freq="MS", calendar="noleap", use_cftime=True)
    columns = pd.MultiIndex.from_product([["north"], [1, 2]], names=["site", "depth"])
    frame = pd.DataFrame(np.stack([a, b], 1), STEPS[:64] / 2, columns)
    two_tones = np.cos(STEPS[:128]) + 0.5 * np.cos(STEPS[:128] / 4)
    return {
        "zoned": fortcwt.cwt(tide(), Morlet(5).conjugate(), **dated),
        "monthly": fortcwt.cwt(rain(), own_wavelet(), axis="time", gaps="fill", widths=[0.1, 0.2]),
        "descending": fortcwt.cwt(a * u.K, DOG(1), x=STEPS[63::-1] * u.km, wavenumbers=[500, 900] / u.Mm),
        "instants": fortcwt.cwt(a, x=instants, unit="d", frequencies=FEW, quantity="power", precision="single", hop=3),
        "calendar": fortcwt.cwt(xr.DataArray(a, {"time": model_dates}), unit="yr", periods=[0.5, 1], hop=2),
        "columns": fortcwt.cwt(frame, "gdw", axis=0, frequencies=FEW, boundary="zero"),
        "power": fortcwt.power_spectrum(tide(), "gdw", tide(B), 3, exclude_coi=True, **dated),
        "cross": fortcwt.cross_spectrum(a, b, environment=b, bins=[0, 2, 4], max_lag=1, dx=1 * u.s, frequencies=FEW),
        "cross transform": fortcwt.cross_transform(a=tide(), b=tide(B), wavelet="paul", progress=False, **dated),
        "bicoherence": fortcwt.bicoherence(with_gaps(a, 30), gaps="fill", frequencies=[0.1, 0.2]),
        "coherence": fortcwt.coherence(tide(), tide(B), smoothing=(0.5, 2), progress=False, hop=2, **dated),
        "coherence of batches": fortcwt.coherence(np.stack([a, b]), np.stack([b, RED[:64]]), frequencies=FEW, hop=4),
        "band": fortcwt.scale_average(fortcwt.cwt(tide(), gaps="fill", unit="h", voices=2), 0.1, 0.3),
        "maxima": fortcwt.modulus_maxima(tide(), threshold=0.3, gaps="fill", unit="h", periods=[10, 12]),
        "squeezed": fortcwt.synchrosqueeze(a[:32], voices=4),
        "squeezed bins": fortcwt.synchrosqueeze(
            signal=tide(), wavelet="morse", order=1, bins=FEW, progress=False, gaps="fill", unit="h", hop=2
        ),
        "wwz": fortcwt.wwz(
            signal=A[:80], wavelet=Morlet(5), x=TIMES, errors=ERRORS, at=[10, 35, 60], frequencies=FEW, threads=1
        ),
        "wwz of dates": fortcwt.wwz(tide(), unit="h", periods=[5, 12], gaps="fill", progress=False),
        "ridges": fortcwt.ridges(two_tones, count=2, hop=4, dx=2 * u.s),
        "peaks": fortcwt.peaks(spectral_lines(200) * u.Jy, x=(500 + STEPS[:200] / 2) * u.nm),
        "dips": fortcwt.peaks(with_gaps(-spectral_lines(200), 100), dips=True, gaps="fill"),
    }


def fields():
    plane = {"axis": (0, 1), "frequencies": [0.15, 0.3]}
    return {
        "map": fortcwt.cwt(terrain(), "cwgdw", axis=("y", "x"), periods=[12, 20]),
        "directions": fortcwt.cwt(MAP, "morlet", angles=[0.3, 2], aspect=1.5, hop=(2, 3), dx=(1, 0.5), **plane),
        "cube": fortcwt.cwt(CUBE, "gdw", norm="amplitude", **PERIODIC_CUBE),
        "padded map": fortcwt.cwt(
            MAP, own_wavelet(), boundary=("zero", "periodic"), quantity="modulus", precision="single", hop=2, **plane
        ),
        "cube's power": fortcwt.power_spectrum(CUBE, "cwgdw", OTHER_CUBE, [0, 2, np.inf], **PERIODIC_CUBE),
        "maps' power": fortcwt.power_spectrum(terrain(), axis=("y", "x"), angles=3, periods=[8, 12]),
        "maps' cross": fortcwt.cross_spectrum(
            MAP, OTHER_MAP, "gdw", environment=MAP > 0, exclude_coi=True, method="fft", **plane
        ),
    }


def results():
    """One or more of every kind of result. Each is stored in a file."""
    return lines() | fields()


def objects():
    """One or more of everything that can be pickled."""
    return results() | {
        "named": Wavelet("cwgdw"),
        "morlet": Morlet(omega0=5).conjugate(),
        "paul": Paul(m=3),
        "dog": DOG(m=1),
        "morse": Morse(gamma=2, beta=9),
        "samples": own_wavelet(),
        "parameters": paper.parameters("cbsw"),
        "chain": fortcwt.modulus_maxima(A[:200], threshold=0.1, voices=4).chains(3)[0],
        "noise": NOISE,
        "corrected fit": RedNoise.fit(series=with_gaps(RED, 7, 8), x=STEPS, gaps="fill", corrected=True),
        "robust fit": RedNoise.fit(RED + 3 * np.cos(STEPS), robust=True),
        "spectral noise": SpectralNoise(density=np.sqrt),
        "power-law fit": SpectralNoise.fit(
            series=with_gaps(DRIFT + OTHER_HISS, 7), dx=2 * u.min, x=None, unit="h", gaps="fill"
        ),
        "plan": fortcwt.Plan(64, x=STEPS[63::-1] / 2, unit="d", gaps="fill", periods=[2, 4]),
        "plan of default rows": fortcwt.Plan(64, own_wavelet(), voices=1, hop=8),
        "plan of a map": fortcwt.Plan((10, 12), axis=(0, 1), angles=2, aspect=2, widths=[3, 5], hop=3),
        "plan of a cube": fortcwt.Plan((8, 4, 6), "gdw", quantity="power", hop=2, **PERIODIC_CUBE),
    }


def lazy_results():
    """Their graphs name the functions that will compute them."""
    stack, rows = np.stack([A[:64], B[:64]]), {"frequencies": FEW}
    signals, gappy = da.from_array(stack, (1, 64)), da.from_array(with_gaps(stack, 15, 16, 40), (1, 16))
    slabs, other_slabs = da.from_array(CUBE, (4, 4, 6)), da.from_array(OTHER_CUBE, (4, 4, 6))
    edges, plane = [0, 2, 4], {"axis": (0, 1), "frequencies": [0.2, 0.3]}
    return {
        "lazy": fortcwt.cwt(signals, hop=2, **rows),
        "lazy overlaps": fortcwt.cwt(da.from_array(A[:600], 200), frequencies=[0.15], hop=20),
        "lazy gaps": fortcwt.cwt(gappy, "gdw", gaps="fill", hop=2, **rows),
        "lazy labels": fortcwt.cwt(rain().drop_isel(time=30).chunk(site=1), axis="time", gaps="fill", periods=[0.5]),
        "lazy power": fortcwt.power_spectrum(signals, **rows),
        "lazy bins": fortcwt.power_spectrum(gappy, "gdw", signals + 2, edges, gaps="fill", exclude_coi=True, **rows),
        "lazy map": fortcwt.cwt(da.from_array(MAP, (5, 12)), angles=2, hop=3, **plane),
        "lazy cube": fortcwt.cwt(slabs, "gdw", hop=2, **PERIODIC_CUBE),
        "lazy whole power": fortcwt.power_spectrum(da.from_array(CUBE), "gdw", OTHER_CUBE, edges, **PERIODIC_CUBE),
        "lazy whole cross": fortcwt.cross_spectrum(da.from_array(MAP), da.from_array(OTHER_MAP), "gdw", **plane),
        "lazy slabs' power": fortcwt.power_spectrum(slabs, "gdw", other_slabs, edges, **PERIODIC_CUBE),
        "lazy slabs' cross": fortcwt.cross_spectrum(slabs, other_slabs, "gdw", **PERIODIC_CUBE),
        "lazy strips": fortcwt.power_spectrum(da.from_array(MAP, (5, 12)), angles=2, **plane),
    }


def examine(thing):
    """What an object tells, and what can be done with it."""
    kind = "Wavelet" if isinstance(thing, Wavelet) else type(thing).__name__
    found = {name: getattr(thing, name) for name in ATTRIBUTES[kind]}
    if kind == "Wavelet":
        found |= {name: getattr(thing, name, None) for name in ("omega0", "m", "gamma", "beta")}
        found["psi"] = thing.psi([-0.7, 1.1])
    if kind == "SpectralNoise":
        found |= {name: getattr(thing.density, name, None) for name in ("slope", "knee", "floor")}
        found |= {"density": thing.density(np.array(FEW)), "sample": thing.sample(n=5, seed=1, dx=0.5)}
    if kind == "Plan":
        found["call"] = thing({2: A[:64], 4: MAP if thing.shape[1] == 2 else CUBE}[len(thing.shape)]).coefficients
    if kind == "Peaks":
        found["len"] = len(thing)
    if kind == "FieldTransform":
        found |= {f"x{axis}": positions for axis, positions in enumerate(thing.x)}
    if hasattr(thing, "wavelet"):
        found["wavelet"] = thing.wavelet.psi(0.7)
    return found


def uses(results):
    """What can be done with the results above, whether they are new or stored."""
    found = {}
    for name in ("zoned", "monthly", "descending", "columns", "squeezed", "map", "cube"):
        found[f"{name}/inverse"] = fortcwt.icwt(results[name])
    for name in ("zoned", "squeezed", "map", "directions"):
        found[f"{name}/selected"] = results[name].select(rows=[1]).power
    for name in ("zoned", "power"):
        found[f"{name}/threshold"] = fortcwt.significance(results[name], SpectralNoise(np.sqrt))
        found[f"{name}/anywhere fit"] = fortcwt.significance(results[name], NOISE, anywhere=True)
    found["cross transform/threshold"] = fortcwt.significance(results["cross transform"], (NOISE, RedNoise()))
    found["power/interval"] = results["power"].confidence_interval(level=0.9, noise=NOISE)
    found["coherence/threshold"] = results["coherence"].significance(0.9, trials=4, seed=1, progress=False)
    found["wwz/threshold"] = results["wwz"].significance(level=0.9, noise=NOISE)
    found["wwz/fit"] = results["wwz"].significance()
    found["maxima/exponents"] = [chain.exponent for chain in results["maxima"].chains()]
    for name, result in results.items():
        is_batch = name in ("monthly", "columns", "coherence of batches", "map", "maps' power")
        found[f"{name}/plot"] = isinstance(result.plot(**({"index": 1} if is_batch else {})), plt.Axes)
        plt.close("all")
    return found


def inputs():
    a, registry, found = A[:64], pint.UnitRegistry(), {}
    days = np.datetime64("2020-01-01") + STEPS[:64]
    for unit in ("s", "ms", "min", "h", "d", "month", "yr", "sample"):
        found[unit] = fortcwt.cwt(a, x=days, unit=unit, voices=1).periods
    found["time difference"] = fortcwt.cwt(a, x=days, periods=[datetime.timedelta(days=7)]).coefficients[:, ::9]
    found["pint"] = fortcwt.cwt(a * registry.m, dx=2 * registry.s, periods=[0.2] * registry.min).coefficients[:, ::9]
    found["masked"] = fortcwt.cwt(np.ma.masked_greater(a, 1.8), gaps="fill", frequencies=FEW).coefficients[:, ::9]
    found["interval"] = fortcwt.power_spectrum(A, frequencies=FEW).confidence_interval()
    for rows in ("scales", "wavenumbers", "widths"):
        found[f"wwz/{rows}"] = fortcwt.wwz(a, dx=0.5, at=[15], **{rows: [0.9]}).coefficients
    found["wwz/voices"] = fortcwt.wwz(A[:80], x=TIMES, voices=2).frequencies

    out = np.empty((2, 8, 4, 6))
    fortcwt.cwt(CUBE.astype(np.float32), "gdw", out=out, tol=1e-12, threads=1, progress=False, **PERIODIC_CUBE)
    found["field/out"] = out[:, ::3, ::3, ::3]
    blocks = fortcwt.cwt_blocks(MAP, "gdw", block=4, axis=(0, 1), x=(STEPS[:10], 2 * STEPS[:12]), voices=2)
    found["field/blocks"] = [block.coefficients[-1, 3, :3] for block in blocks]
    found["field/directional inverse"] = fortcwt.icwt(fortcwt.cwt(MAP, axis=(0, 1), angles=6))[3]
    found["own wavelet"] = fortcwt.from_xarray(data=fortcwt.cwt(a, "gdw").to_xarray(), wavelet="gdw").scales[:2]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fortcwt.cwt(a, frequencies=[0.7])
    found["warning"] = [warning.category is fortcwt.DataWarning for warning in caught]
    return found


def relations():
    """Classes, and edits of results."""
    found = {"warning": issubclass(fortcwt.DataWarning, UserWarning)}
    for name, result in results().items():
        found[f"{name}/class"] = type(result).__name__
        found[f"{name}/is public"] = type(result) is getattr(fortcwt, type(result).__name__)
        found[f"{name}/is a transform"] = isinstance(result, fortcwt.Transform)
        found[f"{name}/replaced"] = type(dataclasses.replace(result, scales=result.scales)) is type(result)
    for name, result in {
        "map": fortcwt.cwt(MAP, "cwgdw", axis=(0, 1)),
        "squeezed": fortcwt.synchrosqueeze(A[:64]),
        "gaps": fortcwt.cwt(tide(), gaps="fill", unit="h"),
    }.items():
        halved = dataclasses.replace(result, coefficients=result.coefficients / 2, mean=result.mean + 1)
        found[f"{name}/halved"] = np.ravel(fortcwt.icwt(halved))[::7]
        found[f"{name}/selected class"] = type(result.select(slice(2))).__name__
        found[f"{name}/shares"] = np.shares_memory(result.to_xarray().values, result.coefficients)
        result.coefficients[result.frequencies > 0.11] = 0
        found[f"{name}/edited"] = np.ravel(fortcwt.icwt(result))[::7]
    found["noise"] = dataclasses.replace(SpectralNoise(np.sqrt), density=np.square).density(3.0)
    return found


def truths():
    """Whether each result is what mathematics says, as nearly as any sound method would find it."""
    found = {}
    spectrum = spectral_lines(400)
    for name, peaks in {
        "peaks": fortcwt.peaks(signal=spectrum, snr=20, wavelet="mexican_hat", dx=0.5, unit="s", progress=False),
        "dips": fortcwt.peaks(-spectrum, snr=20, dips=True, widths=(2, 20), noise=0.014, x=STEPS[:400] / 2, axis=-1),
        "gaps": fortcwt.peaks(with_gaps(spectrum, 300), snr=20, dx=0.5, gaps="fill"),
    }.items():
        found[f"{name}/x"] = np.isclose(peaks.x, [30, 70], atol=0.5)
        found[f"{name}/index"] = np.isclose(peaks.index, [60, 140], atol=1)
        found[f"{name}/width"] = np.isclose(peaks.width, [5, 7], rtol=0.1)
        found[f"{name}/height"] = np.isclose(peaks.height, [3, 2], rtol=0.1)
        found[f"{name}/baseline"] = np.isclose(abs(peaks.baseline), 1, atol=0.2)
        found[f"{name}/snr"] = peaks.snr > 20
        found[f"{name}/noise"] = np.isclose(peaks.noise, 0.014, rtol=0.4)

    phases, middle = 2 * np.pi * np.outer([0.03, 0.15], STEPS), slice(800, 1200)
    tones = np.array([[2], [1]]) * np.cos(phases)
    ridges = fortcwt.ridges(signal=tones.sum(0) + 0.01 * HISS, wavelet="morlet", count=2, progress=False)
    found["ridges/frequency"] = np.allclose(ridges.frequency[:, middle], [[0.03], [0.15]], rtol=0.02)
    found["ridges/amplitude"] = np.allclose(ridges.amplitude[:, middle], [[2], [1]], rtol=0.05)
    found["ridges/phase"] = np.allclose(np.exp(1j * (ridges.phase - phases))[:, middle], 1, atol=0.1)
    found["ridges/modes"] = np.allclose(ridges.modes[:, middle], tones[:, middle], atol=0.2)
    found["ridges/coi"] = ridges.coi[:, middle].any()

    band = fortcwt.scale_average(fortcwt.cwt(with_gaps(tones[0], 100), gaps="fill"), 0.01, 0.09)
    found["band/variance"] = np.allclose(band.variance[middle], 2, rtol=0.05)
    found["band/anywhere"] = np.all(
        fortcwt.significance(band, NOISE, anywhere=True) > fortcwt.significance(band, NOISE)
    )

    times = STEPS[:600] + 0.9 * OTHER_HISS[:600]
    wave = 2 * np.cos(2 * np.pi * times / 20) + 0.01 * HISS[:600]
    fits = fortcwt.wwz(wave, x=times, at=[0, 200, 300, 400], periods=[10, 20, 40])
    found["wwz/spectrum"] = np.isclose(fits.spectrum, [0, 4, 0], atol=0.3)
    found["wwz/coi"] = fits.coi[1]
    # A density of 1 has a variance of 1/2 below Nyquist, and the wave stands far above that.
    threshold = fits.significance(noise=SpectralNoise(np.ones_like), trials=20, seed=1, progress=False)
    found["wwz/surrogates"] = (fits.power > threshold)[:, 2]
    return found


def plots():
    made, a = results(), A[:256]
    style = {"y": "period", "coi": False, "colorbar": False, "cmap": "gray", "vmin": 0.1, "vmax": 2, "xlim": (10, 50)}
    test = {"noise": NOISE, "level": 0.9, "anywhere": True}
    axes = [
        fortcwt.cwt(a).plot(**test, **style),
        made["power"].plot(**test),
        made["band"].plot(**test),
        made["coherence of batches"].plot(index=0, **style),
        made["maps' cross"].plot(ax=None, x="wavenumber", index=()),
        fortcwt.cross_transform(a, B[:256]).plot(
            ax=None, noise=(NOISE, NOISE), level=0.9, anywhere=False, log=True, arrows=False, index=(), **style
        ),
        made["wwz"].plot(ax=None, show="z", log=False, **style),
        made["wwz"].plot(show="power", threshold=made["wwz"].significance(), log=True),
        made["squeezed"].plot(ax=None, y="period"),
        made["ridges"].plot(ax=None, y="period", index=()),
        made["peaks"].plot(ax=None),
        made["directions"].plot(ax=None, row=1, angle=0, show="modulus", index=(), cmap="gray"),
        made["cube"].plot(row=0, cut=(2, 1)),
    ]
    sheet = made["cube"].plot_scales(rows=[0, 1], angle=None, cut=(0, 1), show="power", index=())
    overview = fortcwt.plot_overview(
        signal=a, wavelet="paul", noise=NOISE, band=(0.1, 0.3), level=0.9, y="frequency", log=True, xlim=(9, 99), dx=1
    )
    uneven = fortcwt.plot_overview(A[:80], x=TIMES, errors=ERRORS, noise=False)
    plt.close("all")
    panels = ("record", "plane", "spectrum", "band")
    return {
        "scales": [ax.get_xscale() + ax.get_yscale() for ax in axes],
        "span": axes[0].get_xlim(),
        "sheet": type(sheet).__name__,
        "overview": np.isin(panels, [ax.get_label() for ax in overview.axes]),
        "uneven": np.isin(panels, [ax.get_label() for ax in uneven.axes]),
    }


def plain(group, found):
    """As arrays that NumPy stores without pickling."""
    arrays = {}
    for name, value in found.items():
        if isinstance(value, u.Quantity):
            arrays[f"{group}: {name} unit"] = np.asarray(str(value.unit))
        if value is not None:
            array = np.asarray(value.mjd if isinstance(value, Time) else value)
            arrays[f"{group}: {name}"] = array.astype(str) if array.dtype == object else array
    return arrays


def numbers():
    found = plain("uses", uses(results()))
    for name, thing in (objects() | lazy_results()).items():
        found |= plain(name, examine(thing))
    for part in (inputs, relations, truths, plots):
        found |= plain(part.__name__, part())
    return found

"""A program that uses all of the Python interface of commit 21fa9fb. It must never be edited to suit later code."""

import dataclasses
import datetime
import importlib

import astropy.units as u
import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr

import fortcwt
from fortcwt import DOG, Morlet, Morse, Paul, RedNoise, Wavelet, paper

STEPS = np.arange(6000)
#: Two signals with power at every frequency, from a formula, so that no generator's stream matters.
A, B = np.sin(0.37 * STEPS**2 % 7) + np.cos(STEPS / 3), np.cos(0.11 * STEPS**2 % 5) + np.sin(STEPS / 3) + 2
NOISE = RedNoise(variance=2.0, lag1=0.6)
ROWS = ("scales", "frequencies", "wavenumbers", "dx")
PLANE = (*ROWS, "x", "coi", "coi_frequencies")
ATTRIBUTES = {
    "Transform": (*PLANE, "coefficients", "mean", "quantity"),
    "PowerSpectrum": (*ROWS, "power", "env_power", "counts", "row_counts", "bin_edges"),
    "CrossSpectrum": (*ROWS, "cross", "power_a", "power_b", "lags", "lagged_correlation", "phase", "correlation"),
    "Bicoherence": (*ROWS, "bispectrum", "bicoherence"),
    "Coherence": (*PLANE, "coherence", "phase"),
    "ScaleAverage": (*PLANE, "variance"),
    "ModulusMaxima": (*ROWS, "rows", "positions", "modulus", "chain", "x"),
    "Chain": ("scales", "x", "modulus", "exponent"),
    "Plan": ("scales", "frequencies", "shape"),
    "RedNoise": ("variance", "lag1"),
    "Parameters": ("w_max", "n_q", "h", "n_d", "n_chi"),
    "Wavelet": ("c_n", "k_psi", "chi", "c_w", "c_w_amplitude", "e_folding", "sense", "is_complex"),
}


def rain():
    time = pd.date_range("2020-01-01", periods=48, freq="D")
    coords = {"time": time, "site": [10, 20], "height": ("site", [1.5, 2.5], {"units": "m"})}
    return xr.DataArray(np.stack([A[:48], B[:48]], 1), coords, ("time", "site"), "rain")


def objects():
    """One of everything that can be pickled."""
    a, b, x = A[:96], B[:96], np.linspace(-8, 8, 65)
    series = pd.Series(a, pd.date_range("2024-03-30", periods=96, freq="h", tz="Europe/Paris"), name="tide")
    own = Wavelet.from_samples((1 - x**2) * np.exp(-(x**2) / 2), x=x, centre=0)
    maxima = fortcwt.modulus_maxima(A[:200], "mexican_hat", threshold=0.1, voices=4, progress=False)
    return {
        "named": Wavelet(name="cwgdw"),
        "morlet": Morlet(omega0=5).conjugate(),
        "paul": Paul(m=3),
        "dog": DOG(m=1),
        "morse": Morse(gamma=2, beta=9),
        "samples": own,
        "function": Wavelet.from_function(psi=lambda t: t * np.exp(-(t**2) / 2)),
        "spectrum": Wavelet.from_spectrum(psi_hat=lambda k: np.exp(-8 * np.log(abs(k)) ** 2) * (k < 0)),
        "noise": NOISE,
        "fitted": RedNoise.fit(series=A),
        "parameters": paper.parameters(wavelet="gdw"),
        "plan": fortcwt.Plan(n=96, wavelet="gdw", dx=0.5, voices=2, quantity="modulus", precision="single", hop=2),
        "plan of frequencies": fortcwt.Plan(96, own, frequencies=[0.1, 0.2], boundary="zero"),
        "transform": fortcwt.cwt(a, voices=2),
        "complex": fortcwt.cwt(a + 1j * b, "gdw", voices=2, norm="amplitude", boundary="periodic"),
        "series": fortcwt.cwt(series, own, voices=2),
        "labelled": fortcwt.cwt(rain(), axis="time", voices=2),
        "quantity": fortcwt.cwt(a, dx=2 * u.day, frequencies=[0.05, 0.1] / u.day, quantity="power"),
        "power": fortcwt.power_spectrum(a, "gdw", environment=b, bins=3, exclude_coi=True, voices=2, progress=False),
        "cross": fortcwt.cross_spectrum(a=a, b=b, wavelet="paul", max_lag=2, exclude_coi=False, voices=2, dx=0.1),
        "bicoherence": fortcwt.bicoherence(a, frequencies=[0.1, 0.2, 0.3], exclude_coi=True, progress=False),
        "coherence": fortcwt.coherence(a, b, frequencies=np.geomspace(0.05, 0.4, 7)),
        "band": fortcwt.scale_average(result=fortcwt.cwt(a), low=0.05, high=0.2),
        "maxima": maxima,
        "chain": maxima.chains(min_length=3)[0],
    }


def examine(thing):
    """What an object tells, and what can be done with it."""
    kind = "Wavelet" if isinstance(thing, Wavelet) else type(thing).__name__
    found = {name: getattr(thing, name) for name in ATTRIBUTES[kind]}
    if kind == "Wavelet":
        found |= {"psi": thing.psi(x=[-0.7, 1.1]), "psi_hat": thing.psi_hat(k=[-4, -1, 2]), "repr": repr(thing)[:20]}
    if kind == "Plan":
        found["call"] = thing(signal=A[:96], out=None, progress=False).coefficients
    if kind == "Transform" and thing.quantity == "coefficients":
        found |= {"inverse": fortcwt.icwt(result=thing), "xarray": thing.to_xarray().values}
    if kind in ("Transform", "PowerSpectrum", "ScaleAverage") and not np.iscomplexobj(getattr(thing, "mean", 0)):
        found["threshold"] = fortcwt.significance(result=thing, noise=NOISE, level=0.9)
    if kind == "Coherence":
        found["threshold"] = thing.significance(level=0.9, noise=None, trials=5, seed=1, progress=False)
    if kind == "ModulusMaxima":
        found["exponents"] = [line.exponent for line in thing.chains()]
    if hasattr(thing, "plot"):
        ax = thing.plot(**({"index": 1} if np.ndim(getattr(thing, "mean", 0)) else {}))
        found["scale"] = ax.get_yscale()
        plt.close("all")
    return found


def transforms():
    found = {}
    for method in ("auto", "fft", "v97", "m02", "a19"):
        for boundary in ("symmetric", "periodic", "zero"):
            result = fortcwt.cwt(A, "mw", voices=1, method=method, boundary=boundary, threads=1)
            found[f"{method}/{boundary}"] = result.coefficients[:, ::1499]
    for name in ("morlet", "mexican_hat", "paul", "morse", "cbsw", "gdw", "cwgdw"):
        found[name] = fortcwt.cwt(signal=A, wavelet=name, scales=[0.004, 0.3], hop=1499, tol=1e-12).coefficients
    for method, parameter in (("v97", {"w_max": 1.0}), ("m02", {"n_d": 30}), ("a19", {"n_chi": 30})):
        found[f"{method}/parameter"] = fortcwt.cwt(A[:64], "gdw", voices=1, method=method, **parameter).coefficients
        found[f"{method}/error"] = paper.approximation_error("gdw", **parameter)
        found[f"{method}/scales"] = paper.scales(method=method, wavelet="gdw", n=64, length=3.0, voices=2)
    found["unsegmented"] = paper.unsegmented_cwt(A[:64], "gdw", voices=1).coefficients

    out, stack = np.empty((2, 2, 64), np.float32), np.stack([A[:64], B[:64]], 1)
    options = {"frequencies": [0.1, 0.3], "axis": 0, "quantity": "power", "precision": "single"}
    fortcwt.cwt(stack, dx=datetime.timedelta(seconds=1), out=out, progress=lambda done, total: None, **options)
    found["out"] = out
    found["blocks"] = [block.coefficients[-1, :3] for block in fortcwt.cwt_blocks(A[:64], block=20, hop=2)]
    found["lazy"] = fortcwt.cwt(da.from_array(stack.T, (1, 64)), voices=1).coefficients.compute()
    found["lazy power"] = fortcwt.power_spectrum(da.from_array(stack.T, (1, 64)), voices=1).power.compute()

    result, z = fortcwt.cwt(A[:128]), A[:128] + 1j * B[:128]
    found["single"] = fortcwt.icwt(result, formula="single")
    found["band-passed"] = fortcwt.icwt(result.select(rows=slice(30, 45)))
    found["replaced"] = fortcwt.icwt(dataclasses.replace(result, coefficients=result.coefficients / 2))
    result.coefficients[result.frequencies > 0.1] = 0
    found["edited"] = fortcwt.icwt(result)
    found["pair"] = fortcwt.icwt((fortcwt.cwt(z, Morlet()), fortcwt.cwt(z, Morlet().conjugate())))
    return found


def statistics():
    found = {"sample": np.shape(NOISE.sample(n=5, seed=0))}
    for boundary in ("symmetric", "periodic", "zero"):
        for hop in (1, 3):
            spectrum = fortcwt.power_spectrum(A[:300], boundary=boundary, hop=hop, voices=1)
            found[f"{boundary}/{hop}"] = fortcwt.significance(spectrum, NOISE)
    found["fitted"] = fortcwt.significance(fortcwt.cwt(A[:300], "mexican_hat", voices=1), A[:300])
    return found


def plots():
    a, b = A[:128], B[:128]
    style = {"y": "period", "coi": False, "colorbar": False, "cmap": "gray", "vmin": 0.1, "vmax": 2}
    axes = [
        fortcwt.cwt(a).plot(ax=None, show="modulus", noise=a, level=0.9, log=True, index=(), **style),
        fortcwt.coherence(a, b).plot(ax=None, threshold=0.7, arrows=False, **style),
        fortcwt.power_spectrum(a).plot(ax=None, x="wavenumber", noise=NOISE, level=0.9, index=()),
        fortcwt.cross_spectrum(a, b).plot(ax=None, x="period"),
        fortcwt.scale_average(fortcwt.cwt(a), 0.1, 0.3).plot(ax=None, noise=NOISE, level=0.9, index=()),
        fortcwt.modulus_maxima(a).plot(ax=None, y="period", min_length=3),
    ]
    plt.close("all")
    return {"scales": [ax.get_xscale() + ax.get_yscale() for ax in axes], "span": axes[0].get_xlim()}


def legacy():
    found = {}
    for method in ("fft", "v97", "m02", "a19"):
        module = getattr(importlib.import_module(f"{method}cwt.{method}cwt"), f"{method}cwt")
        for boundary in ("periodbc", "zerobc")[: 1 + (method in ("m02", "a19"))]:
            getattr(module, f"r{method}cwt_{boundary}")(signal=A[:32], lbox=2.0, nsubs=1, wavelet_name="gdw", nmesh=32)
            getattr(module, f"c{method}cwt_{boundary}")(A[:32], 2.0, 1, "mw")
            found[f"{method}/{boundary}"] = np.concatenate([module.cwt, module.realcwt, module.imagcwt])[:, ::7]
            found[f"{method}/{boundary}/scales"] = module.scales
    return found


def plain(group, found):
    """As arrays that NumPy stores without pickling."""
    return {f"{group}: {name}": np.asarray(value) for name, value in found.items() if value is not None}


def numbers():
    assert isinstance(fortcwt.__version__, str)
    found = {}
    for name, thing in objects().items():
        found |= plain(name, examine(thing))
    for part in (transforms, statistics, plots, legacy):
        found |= plain(part.__name__, part())
    return found

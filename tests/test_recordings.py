"""An object that carries times or a rate is read, or is told a call that gives the right answer."""

import re
import uuid

import astropy.units as u
import mne
import neo
import netCDF4
import numpy as np
import pandas as pd
import pynapple as nap
import pytest
import quantities as pq
import xarray as xr

import fortcwt
from fortcwt import DataWarning, RedNoise, SpectralNoise, cwt
from helpers import noise
from table import CALLS, OTHER, SIGNAL, N

RATE = 1000
TIMES = 2 + np.arange(2000) / RATE
TONE = 3 * np.cos(2 * np.pi * 40 * TIMES)
ROWS = {"frequencies": [20, 40, 80], "norm": "amplitude"}


def analog(values, units="mV"):
    return neo.AnalogSignal(values, units=units, sampling_rate=1 * pq.kHz, t_start=2000 * pq.ms, name="lfp")


def check_tone(result):
    """The row at 40 Hz shows the tone's amplitude."""
    middle = np.abs(result.coefficients[..., 1000])
    np.testing.assert_allclose(middle[..., 1], 3, rtol=1e-6)
    assert (middle.argmax(-1) == 1).all()


def follow(message, **names):
    """The keywords that a message says to give."""
    keywords = re.search(r"give (.*?); or", str(message))[1]
    return eval(f"dict({keywords})", names)


LINES = {
    "AnalogSignal": analog,
    "IrregularlySampledSignal": lambda y: neo.IrregularlySampledSignal(1000 * TIMES * pq.ms, y, units="mV"),
    "Tsd": lambda y: nap.Tsd(t=TIMES, d=y),
}
CHANNELS = np.tile(TONE[:, None], 20)
BATCHES = {
    "AnalogSignal": lambda: analog(CHANNELS),
    "TsdFrame": lambda: nap.TsdFrame(t=TIMES, d=CHANNELS, columns=list("abcdefghijklmnopqrst")),
    "TsdTensor": lambda: nap.TsdTensor(t=TIMES, d=CHANNELS.reshape(-1, 4, 5)),
}


@pytest.mark.parametrize("kind", LINES)
def test_a_recording_gives_its_times_in_seconds(kind):
    result = fortcwt.from_xarray(cwt(LINES[kind](TONE), **ROWS).to_xarray())
    check_tone(result)
    np.testing.assert_allclose(result.x, TIMES)
    assert result.plot().get_ylabel() == "frequency (Hz)"
    assert cwt(LINES[kind](TONE), unit="ms", voices=1).dx == pytest.approx(1)


@pytest.mark.parametrize("kind", BATCHES)
def test_a_recordings_channels_are_a_batch(kind):
    recording = BATCHES[kind]()
    check_tone(fortcwt.from_xarray(cwt(recording, **ROWS).to_xarray()))
    np.testing.assert_allclose(fortcwt.icwt(cwt(recording, voices=4)), np.asarray(recording), atol=1e-8)


def test_a_lone_channel_stays_a_batch_if_the_axis_is_given():
    assert cwt(analog(TONE), **ROWS).coefficients.shape == (3, 2000)
    assert cwt(analog(TONE), axis=0, **ROWS).coefficients.shape == (1, 3, 2000)


def test_a_transposed_analog_signal_is_not_read_along_its_channels():
    turned = analog(CHANNELS).T
    with pytest.raises(ValueError, match=r"dx=signal\.sampling_period"):
        cwt(turned)
    check_tone(cwt(turned, dx=turned.sampling_period, **ROWS))


def test_neos_units_are_converted():
    signal, hiss = analog(TONE), noise(2000)
    result = cwt(signal, frequencies=[0.02, 0.04, 0.08] * pq.kHz, norm="amplitude")
    check_tone(result)
    assert result.to_xarray().units == "mV"
    in_microvolts = fortcwt.significance(result, analog(1000 * hiss, "uV"))
    np.testing.assert_allclose(in_microvolts, fortcwt.significance(result, hiss))
    assert cwt(signal, periods=[25 * pq.ms]).frequencies == pytest.approx(40)
    assert cwt(TONE, x=signal.times.rescale("s"), wavenumbers=[80 * np.pi] * pq.rad / pq.s).periods == pytest.approx(
        0.025
    )
    for wrong in (pq.rad / pq.s, pq.m):
        with pytest.raises(ValueError, match="does not suit"):
            cwt(signal, frequencies=[40] * wrong)


def test_epochs_that_were_joined_are_gaps():
    joined = nap.Tsd(t=TIMES, d=TONE).restrict(nap.IntervalSet([2, 2.2995], [2.1995, 4]))
    with pytest.raises(ValueError, match="100 more rows: give gaps="):
        cwt(joined)
    result = cwt(joined, gaps="fill", **ROWS)
    check_tone(result)
    assert result.coi[:, 200:300].all()


def test_irregular_times_go_to_wwz():
    t = np.sort(np.random.default_rng(0).uniform(0, 2, 900))
    y = 3 * np.cos(2 * np.pi * 40 * t)
    for signal in (neo.IrregularlySampledSignal(1000 * t * pq.ms, y, units="mV"), nap.Tsd(t=t, d=y)):
        with pytest.raises(ValueError, match="wwz"):
            cwt(signal)
        assert abs(fortcwt.wwz(signal, frequencies=[40], at=[1]).coefficients) == pytest.approx(3)


@pytest.mark.parametrize("events", [neo.SpikeTrain(TIMES * pq.s, t_stop=5), nap.Ts(TIMES)], ids=["neo", "pynapple"])
def test_spike_times_are_no_signal(events):
    with pytest.raises(TypeError, match="count them in even bins"):
        cwt(events)


INFO = mne.create_info(2, RATE, "eeg")
OF_MNE = {
    "epochs": lambda: mne.EpochsArray(np.tile(TONE, (3, 2, 1)), INFO, tmin=-1, verbose=False),
    "evoked": lambda: mne.EvokedArray(np.tile(TONE, (2, 1)), INFO, tmin=-1, verbose=False),
    "raw": lambda: mne.io.RawArray(np.tile(TONE, (2, 1)), INFO, verbose=False),
}


@pytest.mark.parametrize("name", OF_MNE)
def test_the_advice_for_mne_keeps_the_times(name):
    held = OF_MNE[name]()
    with pytest.raises(TypeError, match=f"x={name}.times") as refusal:
        cwt(held)
    call = str(refusal.value).partition("as in ")[2]
    result = eval(call, {name: held, "cwt": lambda *signal, **keywords: cwt(*signal, **keywords, **ROWS)})
    check_tone(result)
    assert result.x[0] == (0 if name == "raw" else -1)


class Wrapper:
    """Some other library's record, which is no array."""

    def __init__(self, data, **attributes):
        vars(self).update(data=data, **attributes)


class ArrayLike(Wrapper):
    def __array__(self, dtype=None, copy=None):
        return self.data


class Subclass(np.ndarray):
    fs = RATE


@pytest.mark.parametrize(
    "signal",
    [
        ArrayLike(TONE, sampling_rate=RATE),
        ArrayLike(TONE, sfreq=1000 * u.Hz),
        ArrayLike(TONE, dt=np.timedelta64(1, "ms")),
        ArrayLike(TONE, times=TIMES, rate=RATE),
        ArrayLike(TONE, index=pd.to_datetime(TIMES, unit="s")),
        ArrayLike(CHANNELS, timestamps=list(TIMES)),
        [ArrayLike(TONE, fs=RATE)] * 2,
        [neo.AnalogSignal(TONE, "mV", sampling_rate=RATE * pq.Hz)] * 2,
        [nap.Tsd(t=TIMES, d=TONE)] * 2,
        TONE.view(Subclass),
    ],
)
def test_any_other_array_with_a_sampling_is_told_the_keyword(signal):
    with pytest.raises(ValueError, match="sampling of its own") as refusal:
        cwt(signal)
    keywords = follow(refusal.value, signal=signal)
    check_tone(cwt(signal, **keywords, **ROWS))
    assert cwt(signal, unit="sample", axis=keywords.get("axis", -1), voices=1).dx == 1


@pytest.mark.parametrize("signal", [Wrapper(TONE, time=TIMES), Wrapper(TONE, rate=RATE, timestamps=None)])
def test_an_object_that_holds_an_array_is_told_the_call(signal):
    with pytest.raises(TypeError, match="as in ") as refusal:
        cwt(signal)
    call = str(refusal.value).partition("as in ")[2]
    check_tone(eval(call, {"signal": signal, "cwt": lambda y, **keywords: cwt(y, **keywords, **ROWS)}))


def netcdf_variable():
    file = netCDF4.Dataset(str(uuid.uuid4()), "w", diskless=True)
    file.createDimension("time", 2000)
    file.createVariable("time", "f8", ("time",))[:] = TIMES
    file.createVariable("y", "f8", ("time",))[:] = TONE
    return file["y"]


@pytest.mark.parametrize(
    "make",
    [netcdf_variable, lambda: xr.DataArray(TONE, attrs={"fs": RATE}), lambda: ArrayLike(TONE, info={"sfreq": RATE})],
)
def test_a_note_of_the_sampling_draws_a_warning(make):
    signal = make()
    with pytest.warns(DataWarning, match="may have a sampling") as caught:
        cwt(signal, voices=1)
    check_tone(cwt(signal, **follow(caught[0].message, signal=signal), **ROWS))


@pytest.mark.parametrize("name", [name for name in CALLS if name not in ("RedNoise", "SpectralNoise")])
def test_no_function_counts_such_an_array_in_samples(name):
    with pytest.raises(ValueError, match=r"dx=1 / \w+\.fs"):
        CALLS[name].run(ArrayLike(SIGNAL, fs=0.5), OTHER)


def test_a_rate_is_not_asked_for_where_it_makes_no_difference():
    other = ArrayLike(OTHER, fs=0.5)
    assert RedNoise.fit(other) == RedNoise.fit(OTHER)
    fortcwt.significance(fortcwt.power_spectrum(SIGNAL, environment=other), other)
    cwt(ArrayLike(SIGNAL, rate=1, index=np.arange(N), t=lambda: None))
    cwt(ArrayLike(noise((5, 12, 14)), fps=30), axis=(1, 2))
    with pytest.warns(DataWarning, match="dx=1 / series.fs"):
        SpectralNoise.fit(other)


@pytest.mark.parametrize("shape", [(5000, 2), (5000, 32), (5000, 128), (30000, 384), (3, 2000, 19)])
def test_channels_last_draw_a_warning_that_names_the_axis(shape):
    array = np.zeros(shape)
    with pytest.warns(DataWarning, match=f"give axis={len(shape) - 2}"):
        fortcwt.power_spectrum(array, periods=[2])
    fortcwt.power_spectrum(array, periods=[2], axis=-1)


@pytest.mark.parametrize("shape", [(3, 8), (1000, 32), (1920, 1000), (10000, 256)])
def test_a_batch_of_short_signals_is_silent(shape):
    fortcwt.power_spectrum(np.zeros(shape), periods=[4])


def hovmoller(**longitude):
    coords = {"time": pd.date_range("2020", periods=12), "lon": ("lon", 2.5 * np.arange(14), longitude)}
    return xr.DataArray(noise((12, 14)), coords)


@pytest.mark.parametrize("axis", [("time", "lon"), ("lon", "time")])
@pytest.mark.parametrize("keywords", [{}, {"unit": "d"}, {"dx": {"lon": 2.5}}])
def test_dates_are_never_mixed_with_plain_numbers_in_silence(axis, keywords):
    with pytest.warns(DataWarning, match="'time' is in s, but the axis 'lon' has no unit.*dx for every axis"):
        fortcwt.power_spectrum(hovmoller(), axis=axis, voices=1, **keywords)
    with pytest.raises(ValueError, match=r"one unit|cannot be counted"):
        cwt(hovmoller(units="degrees_east"), axis=axis, unit=keywords.get("unit"))
    assert cwt(hovmoller(), axis=axis, dx=(1, 2), voices=1).dx == (1, 2)


def test_a_rate_that_is_given_as_dx_warns():
    signal = neo.AnalogSignal(noise(600), units="mV", sampling_rate=1 * pq.kHz)
    with pytest.warns(fortcwt.DataWarning, match="dx=1 / rate"):
        fortcwt.cwt(signal, dx=signal.sampling_rate)


def test_a_plan_warns_of_a_signal_at_other_positions_than_its_own():
    days, hours = (pd.date_range("2020", periods=600, freq=step) for step in "Dh")
    plan = fortcwt.Plan(600, x=days, voices=1)
    for fitting in (noise(600), pd.Series(noise(600)), pd.Series(noise(600), days)):
        assert plan(fitting).dx == 86400
    with pytest.warns(fortcwt.DataWarning, match="not the plan's x"):
        plan(pd.Series(noise(600), hours))

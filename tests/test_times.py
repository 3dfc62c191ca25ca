"""Times have one reading, which is exact; and the advice for those that are not even leads to the right answer."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from astropy.time import Time

import fortcwt
from fortcwt import DataWarning, cwt, wwz
from helpers import noise
from table import CALLS, OTHER, SIGNAL, N

DAY = 86400


def step_of(x, **options):
    return cwt(noise(len(x)), x=x, voices=1, **options).dx


@pytest.mark.parametrize("n", [2, 3, 4, 9])
@pytest.mark.parametrize(
    ("freq", "years"),
    [("MS", 1 / 12), ("ME", 1 / 12), ("2MS", 1 / 6), ("QS", 1 / 4), ("YS", 1), ("4YS", 4), ("20YS", 20)],
)
def test_calendar_steps_count_in_years_however_few_and_wherever_they_start(freq, years, n):
    for start in pd.date_range("2001-01-01", periods=12, freq="MS"):
        dates = pd.date_range(start, periods=n, freq=freq)
        assert step_of(dates) == step_of(dates[::-1]) == step_of(dates.tz_localize("Europe/Paris")) == years
    model = xr.date_range("2001-07-01", periods=n, freq=freq, calendar="julian", use_cftime=True)
    assert step_of(Time(dates, scale="tt")) == step_of(model) == years


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
@pytest.mark.parametrize("days", [28, 30, 31, 91, 365])
@pytest.mark.parametrize("kept", [[0, 1, 2, 3, 4], [0, 1, 3, 4, 5]])
def test_equal_steps_of_about_a_month_count_in_seconds_with_a_gap_or_without(days, kept, zone):
    dates = pd.date_range("2003-01-10", periods=6, freq=f"{days}D", tz=zone)
    assert step_of(dates[kept], gaps="fill") == days * DAY


def test_the_middles_of_months_count_in_years():
    starts = pd.date_range("2001-03", periods=6, freq="MS")
    assert step_of(starts[:-1] + (starts[1:] - starts[:-1]) / 2) == 1 / 12  # though all are 30.5 days apart


def test_wwz_counts_months_in_years_in_any_order():
    months = pd.date_range("2000", periods=60, freq="MS")
    rows = np.random.default_rng(0).permutation(np.append(np.arange(60), 7))
    for x in (months[rows], Time(months[rows])):
        found = wwz(np.cos(2 * np.pi * rows / 12), x=x, periods=[1])
        assert np.sqrt(found.spectrum) == pytest.approx(1, rel=0.01)


EPOCH = 1_700_000_000_123_456_789


@pytest.mark.parametrize(("origin", "kind"), [(EPOCH, np.int64), (EPOCH, np.uint64), (2**63 + 12345, np.uint64)])
@pytest.mark.parametrize("step", [7, 10**15 + 1])
@pytest.mark.parametrize("sign", [1, -1])
def test_large_integers_keep_every_digit(origin, kind, step, sign):
    x = np.array([origin + step * at for at in range(100)], kind)[::sign]
    kept = np.delete(np.arange(100), [40, 41, 42])
    result = cwt(noise(97), x=x[kept], gaps="fill", voices=1)
    assert result.dx == pytest.approx(step, rel=1e-14)
    assert fortcwt.from_xarray(result.to_xarray()).x.tolist() == x.tolist()
    if step == 7:
        assert fortcwt.peaks(np.exp(-(((np.arange(100) - 30) / 4) ** 2)), x=x).x.tolist() == [x[30]]


@pytest.mark.parametrize("dress", [np.int64, np.uint64, lambda x: pd.to_datetime(x).tolist()])
def test_wwz_keeps_every_nanosecond(dress):
    ticks = np.random.default_rng(0).choice(2000, 600, replace=False)
    wave = 3 * np.cos(2 * np.pi * ticks / 50)
    x, at = dress(EPOCH + ticks), dress(EPOCH + np.array([1000, 1010]))
    period = 50e-9 if isinstance(x, list) else 50
    result = wwz(wave, x=x, at=at, periods=[period])
    np.testing.assert_allclose(result.coefficients[0], 3 * np.exp(2j * np.pi * np.array([0, 10]) / 50), atol=1e-6)
    assert list(result.x) == list(at)
    spread = wwz(wave, x=x, periods=[period])
    assert spread.x[[0, -1]].astype(np.int64).tolist() == [EPOCH + int(ticks.min()), EPOCH + int(ticks.max())]


def read(dates, **keywords):
    rows = "".join(f"{date:%d/%m/%Y},{np.cos(at * np.pi / 3)}\n" for at, date in enumerate(dates))
    return pd.read_csv(io.StringIO(f"date,y\n{rows}"), index_col=0, parse_dates=True, **keywords)["y"]


@pytest.mark.parametrize(("freq", "n", "dx"), [("MS", 120, 1 / 12), ("MS", 18, 1 / 12), ("QS", 40, 1 / 4)])
def test_swapped_days_and_months_are_named(freq, n, dx):
    dates = pd.date_range("2000", periods=n, freq=freq)
    for function in (cwt, wwz, fortcwt.plot_overview, lambda y: cwt(y, gaps="fill"), lambda y: cwt(y[::-1], dx=1)):
        with pytest.raises((ValueError, DataWarning), match="dayfirst=True") as refusal:
            function(read(dates))
        assert "wwz" not in str(refusal.value)
    assert cwt(read(dates, dayfirst=True)).dx == dx


@pytest.mark.filterwarnings("ignore:Could not infer format")
def test_daily_dates_that_were_swapped_are_not_to_be_sorted():
    text = pd.date_range("2000", periods=90).strftime("%d/%m/%Y")
    with pytest.raises(TypeError, match="dayfirst=True"):
        step_of(text)
    with pytest.raises(ValueError, match=r"turns back.*dayfirst=True"):
        step_of(pd.to_datetime(text, format="mixed"))
    assert step_of(pd.to_datetime(text, dayfirst=True)) == DAY


def test_true_dates_with_gaps_are_not_taken_for_swapped_ones():
    days, months = pd.date_range("2000", periods=12), pd.date_range("2000", periods=90, freq="MS")
    for dates, advice in ((days, "trading days: give unit='sample'"), (months, "gaps=")):
        with pytest.raises(ValueError, match=advice):
            step_of(dates.delete([3, 4, 5]))


UNEVEN = np.sort(np.random.default_rng(0).uniform(0, 2 * N, N))
WITHOUT_WWZ = "coherence cross_transform cross_spectrum bicoherence modulus_maxima ridges synchrosqueeze peaks".split()  # noqa: SIM905


@pytest.mark.parametrize("name", [*WITHOUT_WWZ, "power_spectrum environment"])
@pytest.mark.parametrize("keywords", [{}, {"dx": 2}])
def test_wwz_is_not_advised_for_what_it_cannot_do(name, keywords):
    with pytest.raises((ValueError, DataWarning), match="interpolate onto an even grid") as refusal:
        CALLS[name].run(pd.Series(SIGNAL, UNEVEN), pd.Series(OTHER, UNEVEN), **keywords)
    assert "use fortcwt.wwz" not in str(refusal.value)


def test_the_advice_for_coherence_at_uneven_times_gives_the_phase():
    t = np.sort(np.random.default_rng(0).uniform(0, 1000, 3000))
    a, b = np.cos(2 * np.pi * t / 50), np.sin(2 * np.pi * t / 50)
    with pytest.raises(ValueError, match="wwz has no coherence"):
        fortcwt.coherence(a, b, x=t)
    even = np.arange(1000.0)
    found = fortcwt.coherence(np.interp(even, t, a), np.interp(even, t, b), x=even, periods=[50])
    assert np.degrees(found.phase[0, 500]) == pytest.approx(90, abs=0.1)


def test_wwz_says_why_it_takes_no_axis():
    with pytest.raises(TypeError, match=r"one signal.*each column"):
        wwz(noise((9, 2)), axis=0)


EVEN = np.arange(2560) / 256
STAMPS = {
    "scattered": EVEN + 0.003 * noise(2560),
    "sorted": np.sort(EVEN + 0.003 * noise(2560)),
    "in packets": EVEN[::12].repeat(12)[:2560],
}


@pytest.mark.parametrize("stamps", STAMPS)
@pytest.mark.parametrize("keywords", [{}, {"unit": "ms"}, {"gaps": "fill"}])
def test_a_clock_that_jitters_is_offered_dx(stamps, keywords):
    signal = pd.Series(3 * np.cos(2 * np.pi * 10 * EVEN), pd.to_datetime(1.7e9 + STAMPS[stamps], unit="s"))
    with pytest.raises(ValueError, match="clock jitters, give dx=") as refusal:
        cwt(signal, **keywords)
    dx = float(re.search(r"dx=(\S+)", str(refusal.value))[1])
    result = cwt(signal, dx=dx, periods=[100 if "unit" in keywords else 0.1], norm="amplitude", **keywords)
    assert abs(result.coefficients[0, 1000]) == pytest.approx(3, rel=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_times_that_are_truly_uneven_are_not_offered_dx(seed):
    with pytest.raises(ValueError, match=r"wwz$"):
        step_of(np.sort(np.random.default_rng(seed).uniform(0, 1, 50 + 100 * seed)))

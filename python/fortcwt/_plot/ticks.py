"""Readable ticks for a logarithmic axis of periods or frequencies. They follow the view, and change no coordinate."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import Floats, Foreign, require

if TYPE_CHECKING:
    from matplotlib.axis import Axis as TickedAxis

_MINUTE, _HOUR, _DAY, _YEAR = 60, 3600, 86400, 31557600
_WORDS = {"year": _YEAR, "month": _YEAR / 12, "day": _DAY, "h": _HOUR, "min": _MINUTE, "s": 1, "ms": 1e-3, "µs": 1e-6}
#: The durations that people count in, in seconds, from the roundest down.
_ROUND_TIMES = (
    [*np.logspace(-6, 0, 3), _MINUTE, _HOUR, _DAY, _YEAR / 12, *(_YEAR * np.logspace(0, 9, 10))],
    [1e-5, 1e-4, 1e-2, 0.1, 10, 10 * _MINUTE, 6 * _HOUR, 7 * _DAY],
    [30, 5 * _MINUTE, 30 * _MINUTE, 12 * _HOUR, 3 * _HOUR, 2 * _DAY, _YEAR / 4, *(_YEAR * 3 * np.logspace(0, 8, 9))],
    [2, 5, 2 * _MINUTE, 2 * _HOUR, 4 * _DAY, 14 * _DAY, _YEAR / 6, _YEAR / 2, 2 * _YEAR, 5 * _YEAR, 20 * _YEAR],
)
#: Periods are awkward as numbers below so many days, and above so many seconds or days.
_FEWEST_DAYS = 1 / 16
_MOST_SECONDS = 256
_MOST_DAYS = 20000

#: Finds at most so many ticks between two values.
Rule = Callable[[float, float, int], ArrayLike]


def needs_words(periods: Floats, seconds: float | None) -> bool:
    """Whether periods, in a unit of so many seconds, would be awkward numbers in that unit."""
    periods = np.asarray(periods)[np.isfinite(periods)]
    if seconds not in (1, _DAY) or periods.size == 0:  # any other unit is the caller's own choice
        return False
    if seconds == 1:
        return bool(periods.max() > _MOST_SECONDS)
    return bool(periods.min() < _FEWEST_DAYS or periods.max() > _MOST_DAYS)


def set_ticks(axis: TickedAxis, is_period: bool, seconds: float | None = None) -> None:
    """With seconds, the length of the axis' unit, ticks are times in words."""
    ticker = require("matplotlib.ticker")
    rule: Rule = _octaves if is_period else _decades
    if seconds:
        rule = functools.partial(_times, seconds)
    # Matplotlib's own locator, with another rule. Unlike a new class, this pickles with its figure.
    locator = ticker.LogLocator()
    locator.tick_values = functools.partial(_tick_values, locator, rule)
    axis.set_major_locator(locator)
    axis.set_major_formatter(ticker.FuncFormatter(functools.partial(write_tick, seconds)))
    axis.set_minor_formatter(ticker.NullFormatter())
    if is_period:
        axis.set_minor_locator(ticker.NullLocator())


def _tick_values(locator: Foreign, rule: Rule, low: float, high: float) -> Floats:
    low, high = sorted((max(low, 1e-300), max(high, 1e-300)))
    # Matplotlib's estimate of how many fit is for short labels side by side.
    has_long_labels = isinstance(rule, functools.partial) or low < 1e-3 or high > 1e5
    share = 1.3 if locator.axis.axis_name == "y" else 0.55 if has_long_labels else 0.9
    most = int(np.clip(share * locator.axis.get_tick_space(), 3, 10))
    ticks = np.array(rule(low, high, most), float)
    ticks = ticks[(ticks >= low * (1 - 1e-9)) & (ticks <= high * (1 + 1e-9))]
    if len(ticks) >= 2 or not high > low:
        return ticks
    return require("matplotlib.ticker").MaxNLocator(min(most, 4)).tick_values(low, high).clip(low / 2)


def _decades(low: float, high: float, most: int) -> ArrayLike:
    first, last = np.log10(low), np.log10(high)
    span = last - first
    stride = max(1, int(np.ceil(span / most)))
    powers = 10.0 ** (stride * np.arange(np.floor(first / stride), min(last, 307) / stride + 1e-9))
    digits = next((digits for digits in ([1, 2, 5], [1, 3]) if len(digits) * span <= most), [1])
    return np.outer(powers, digits).ravel()


def _octaves(low: float, high: float, most: int) -> ArrayLike:
    """Powers of two, as long as those are short to write."""
    if low < 1 / 20 or high > 1e4:
        return _decades(low, high, most)
    stride = max(1, int(np.ceil(np.log2(high / low) / most)))
    return 2.0 ** (stride * np.arange(-4, 14))


def _times(seconds: float, low: float, high: float, most: int) -> list[float]:
    """The roundest durations that keep their distance from each other."""
    distance = 0.7 * np.log(high / low) / most
    chosen: list[float] = []
    for time in np.concatenate(_ROUND_TIMES) / seconds:
        if low <= time <= high and all(abs(np.log(time / other)) > distance for other in chosen):
            chosen.append(time)
    return sorted(chosen)


def write_tick(seconds: float | None, value: float, _: object = None, digits: int = 6) -> str:
    """A number, or with the seconds in its unit a time in words."""
    if seconds is None:
        value = float(f"{value:.{digits}g}")
        if 1e-4 <= value < 1e6 or value <= 0:
            return f"{value:g}"
        leading, power = f"{value:.4e}".split("e")
        factor = "" if float(leading) == 1 else rf"{float(leading):g}\times"
        return f"${factor}10^{{{int(power)}}}$"
    word, length = next((pair for pair in _WORDS.items() if value * seconds > 0.999 * pair[1]), ("µs", 1e-6))
    rounded = float(f"{value * seconds / length:.{digits}g}")
    count = f"{rounded:,.10g}"
    is_plural = length >= _DAY and count != "1"
    return f"{count} {word}s" if is_plural else f"{count} {word}"

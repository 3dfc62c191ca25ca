"""Readable ticks for a logarithmic axis of periods or frequencies. They follow the view, and change no coordinate."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .._extras import require

_MINUTE, _HOUR, _DAY, _YEAR = 60, 3600, 86400, 31557600
_WORDS = {"year": _YEAR, "month": _YEAR / 12, "day": _DAY, "h": _HOUR, "min": _MINUTE, "s": 1, "ms": 1e-3, "µs": 1e-6}
#: The durations that people count in, in seconds, from the roundest down.
_ROUND_TIMES = (
    [*np.logspace(-6, 0, 3), _MINUTE, _HOUR, _DAY, _YEAR / 12, *(_YEAR * np.logspace(0, 9, 10))],
    [1e-5, 1e-4, 1e-2, 0.1, 10, 10 * _MINUTE, 6 * _HOUR, 7 * _DAY],
    [30, 5 * _MINUTE, 30 * _MINUTE, 12 * _HOUR, 3 * _HOUR, 2 * _DAY, _YEAR / 4, *(_YEAR * 3 * np.logspace(0, 8, 9))],
    [2, 5, 2 * _MINUTE, 2 * _HOUR, 4 * _DAY, 14 * _DAY, _YEAR / 6, _YEAR / 2, 2 * _YEAR, 5 * _YEAR, 20 * _YEAR],
)


def needs_words(periods: Any, seconds: float | None) -> bool:
    """Whether periods, in a unit of so many seconds, would be awkward numbers in that unit."""
    periods = np.asarray(periods)[np.isfinite(periods)]
    if seconds not in (1, _DAY) or periods.size == 0:  # any other unit is the caller's own choice
        return False
    is_short = seconds == _DAY and periods.min() < 1 / 16
    return bool(is_short or periods.max() > (256 if seconds == 1 else 20000))


def set_ticks(axis: Any, is_period: bool, seconds: float | None = None) -> None:
    """With seconds, the length of the axis' unit, ticks are times in words."""
    ticker = require("matplotlib.ticker", "plot")
    find = functools.partial(_times, seconds) if seconds else _octaves if is_period else _decades
    axis.set_major_locator(_locator(find))
    axis.set_major_formatter(ticker.FuncFormatter(functools.partial(write_tick, seconds)))
    axis.set_minor_formatter(ticker.NullFormatter())
    if is_period:
        axis.set_minor_locator(ticker.NullLocator())


def _locator(find: Callable[[float, float, int], Any]) -> Any:
    """Matplotlib's own locator, with another rule. Unlike a new class, this pickles with its figure."""
    locator = require("matplotlib.ticker", "plot").LogLocator()
    locator.tick_values = functools.partial(_tick_values, locator, find)
    return locator


def _tick_values(locator: Any, find: Callable[[float, float, int], Any], low: float, high: float) -> Any:
    low, high = sorted((max(low, 1e-300), max(high, 1e-300)))
    is_wide = isinstance(find, functools.partial) or low < 1e-3 or high > 1e5  # the labels are
    room = int(
        np.clip(
            locator.axis.get_tick_space() * (1.3 if locator.axis.axis_name == "y" else 0.55 if is_wide else 0.9), 3, 10
        )
    )
    ticks = np.array(find(low, high, room), float)
    ticks = ticks[(ticks >= low * (1 - 1e-9)) & (ticks <= high * (1 + 1e-9))]
    if len(ticks) >= 2 or not high > low:
        return ticks
    return require("matplotlib.ticker", "plot").MaxNLocator(min(room, 4)).tick_values(low, high).clip(low / 2)


def _decades(low: float, high: float, room: int) -> Any:
    span = np.log10(high) - np.log10(low)
    stride = max(1, int(np.ceil(span / room)))
    powers = 10.0 ** (stride * np.arange(np.floor(np.log10(low) / stride), min(np.log10(high), 307) / stride + 1e-9))
    return np.outer(powers, [1, 2, 5] if 3 * span <= room else [1, 3] if 2 * span <= room else [1]).ravel()


def _octaves(low: float, high: float, room: int) -> Any:
    if low < 1 / 20 or high > 1e4:
        return _decades(low, high, room)
    stride = max(1, int(np.ceil(np.log2(high / low) / room)))
    return 2.0 ** (stride * np.arange(-4, 14))


def _times(seconds: float, low: float, high: float, room: int) -> Any:
    """The roundest durations that keep their distance from each other."""
    chosen: list[float] = []
    for time in np.concatenate(_ROUND_TIMES) / seconds:
        if low <= time <= high and all(abs(np.log(time / other)) > 0.7 * np.log(high / low) / room for other in chosen):
            chosen.append(time)
    return sorted(chosen)


def write_tick(seconds: float | None, value: float, _: Any = None, digits: int = 6) -> str:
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
    return f"{count} {word}" + "s" * (length >= _DAY and count != "1")

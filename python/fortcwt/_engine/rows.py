"""From a caller's keywords to a Setup: the rows that they ask for, and doubts about them."""

import numpy as np

from .._base import Floats, warn
from .._inputs import LAST_AXIS, SECONDS, Keywords, Layout, Unit, real_list, row_keyword
from .._models import Morlet, Wavelet
from .recent import find_plan, keep_plan
from .settings import PlanSettings, read_settings
from .setup import Setup

#: Arguments of these types are plain: they can be hashed and compared as they stand.
_PLAIN = frozenset((int, float, str, type(None), type(LAST_AXIS), Wavelet, Morlet))
#: A frequency this much above another is not merely rounded.
_JUST_ABOVE = 1 + 1e-9
#: A row with fewer cycles than this across a field falls between its modes.
_FEWEST_CYCLES = 0.25
#: Scales look like widths in samples if there are so many, from at most this many samples to at most so many records.
_FEWEST_WIDTHS = 4
_NARROWEST_SAMPLES = 4
_WIDEST_RECORDS = 2


def set_up(layout: Layout, wavelet: str | Wavelet, options: Keywords) -> Setup:
    """Check the options, and settle the rows. The same request soon after gets the same Setup."""
    # Plain arguments can be looked up unchecked. Chosen rows never are, since their warnings must come each time.
    request = None
    if layout.unit.quantity is None and _PLAIN.issuperset(map(type, (wavelet, *options.values()))):
        request = (
            layout.cells,
            layout.dx,
            layout.is_descending,
            layout.unit.name,
            wavelet,
            *options,
            *options.values(),
        )
        if (known := find_plan(request)) is not None:
            return known
    settings = read_settings(layout, wavelet, options)
    key = row_keyword(options)
    if key is None and request is not None:
        return keep_plan(request, Setup(settings))
    setup = recent_setup(settings, **read_rows(options, layout.unit))
    if key is not None:
        _doubt_rows(setup, key)
    return setup


def recent_setup(settings: PlanSettings, scales: Floats | None = None, frequencies: Floats | None = None) -> Setup:
    """The Setup of these rows, which may be one that was used lately."""
    name = (settings, *(None if rows is None else rows.tobytes() for rows in (scales, frequencies)))
    return find_plan(name) or keep_plan(name, Setup(settings, scales, frequencies))


def read_rows(options: Keywords, unit: Unit) -> dict[str, Floats]:
    """The rows that the caller chose, if any: as "scales" or as "frequencies"."""
    key = row_keyword(options)
    if key is None:
        return {}
    is_length = key in ("periods", "widths")
    rows = real_list(key, unit.strip(key, options[key], 1 if is_length else -1))
    if rows.min() <= 0:
        at = int(np.argmax(rows <= 0))
        raise ValueError(f"{key} must be positive, but the one at index {at} is {rows[at]:g}")
    if is_length:
        rows = 1 / rows
    if key == "wavenumbers":
        rows = rows / (2 * np.pi)
    return {"scales" if key in ("scales", "widths") else "frequencies": rows}


def _doubt_rows(setup: Setup, key: str) -> None:
    """Warn if the rows that a keyword chose are unlikely to be those that were meant."""
    settings, frequencies = setup.settings, setup.frequencies
    if setup.facts.warning:
        nyquist = setup.facts.highest_frequency
        beyond = np.count_nonzero(frequencies > nyquist * _JUST_ABOVE)
        where = "" if settings.rank == 1 else f" along the diagonal, which is the wavenumber {2 * np.pi * nyquist:.3g}"
        warn(
            f"{beyond} of {setup.rows} rows lie beyond the Nyquist frequency, {nyquist:g}{where}, "
            f"and see almost nothing. {_advise_on_rows(setup, key)}"
        )
    elif settings.rank > 1 and not settings.pads_with_zeros and (below := _count_too_wide(setup)):
        warn(
            f"{below} of {setup.rows} rows are far wider than the field, and see almost nothing. "
            f"{_advise_on_rows(setup, key)}"
        )
    elif key == "scales" and settings.axis.dx != 1 and _look_like_widths(setup.scales, max(settings.cells)):
        warn(
            f"scales are inverse widths, so these rows lie at frequencies {frequencies.min():.3g} to "
            f"{frequencies.max():.3g}; for widths in samples, as other libraries take them, give widths=scales * dx"
        )


def _count_too_wide(setup: Setup) -> int:
    side = max(axis.n * axis.dx for axis in setup.settings.axes)
    return int(np.count_nonzero(setup.frequencies * side < _FEWEST_CYCLES))


def _look_like_widths(scales: Floats, n: int) -> bool:
    """Whether these are whole numbers that count up from about 1, as widths in samples do."""
    is_in_range = scales.min() <= _NARROWEST_SAMPLES and scales.max() <= _WIDEST_RECORDS * n
    is_whole = not np.any(scales % 1)
    return len(scales) >= _FEWEST_WIDTHS and is_in_range and is_whole


def _advise_on_rows(setup: Setup, key: str) -> str:
    settings = setup.settings
    if key == "scales":
        highest = setup.facts.highest_frequency * setup.scales[0] / setup.frequencies[0]
        return f"Scales are inverse widths, and stop at {highest:g} here: for wavelets of width s, give widths=s."
    if settings.unit == SECONDS:
        return "Times count in seconds here, so frequencies are in Hz: give unit=, such as 'd' or 'yr', for another."
    spacing = " by ".join(f"{axis.dx:g}" for axis in settings.axes)
    spacing = f"{spacing} {settings.unit.name}".strip()
    return f"The samples are {spacing} apart: check dx, and that {key} are in its unit."

"""Two ways in which an even record comes to have uneven times: a clock that jitters, and dates that were misread."""

import numpy as np

from .._base import Floats
from .calendars import wall_clock
from .positions import Positions

#: Under jitter, more than a quarter of the steps differ from their mean by more than a tenth.
_JITTERED_SHARE = 0.25
_JITTERED_STEP = 0.1
#: A device sends up to a few dozen samples in a packet, so no stamp is further from its place than so many steps.
_MOST_JITTER = 32
#: Independent steps wander from a straight line by 0.26 √n times their scatter, and seldom by less than this.
_LEAST_WANDER = 0.08
#: Swapping day and month back must make the longest step, over the shortest, this many times less.
_MUCH_EVENER = 5
#: The usual step is then at most this many times the shortest, as a long month is to February.
_USUAL_OVER_SHORTEST = 1.15
#: Misread dates that are still in order jump by weeks somewhere.
_LEAST_JUMP = np.timedelta64(14, "D")
_FEWEST_DATES = 4


def jittered_step(offsets: Floats) -> float | None:
    """The step of samples whose stamps scatter about a rising straight line, and never wander from it."""
    count = len(offsets)
    centred = np.arange(count) - (count - 1) / 2
    step = float(centred @ offsets / (centred @ centred))
    steps = np.diff(offsets)
    if step <= 0 or np.mean(np.abs(steps - step) > _JITTERED_STEP * step) <= _JITTERED_SHARE:
        return None
    strays = offsets - offsets.mean() - step * centred
    wanders = strays.std() >= _LEAST_WANDER * np.sqrt(count) * steps.std()
    return None if wanders or np.abs(strays).max() > _MOST_JITTER * step else step


def have_day_and_month_swapped(positions: Positions) -> bool:
    """Whether dates would be far more even if each day up to the 12th were the month, and the month the day."""
    if positions.kind != "date" or len(positions) < _FEWEST_DATES:
        return False
    if not np.abs(np.diff(positions.values.astype("M8[s]"))).max() >= _LEAST_JUMP:
        return False
    dates = wall_clock(positions).values.astype("M8[s]")
    years, months, days = (dates.astype(f"M8[{tick}]") for tick in "YMD")
    month, day = (months - years).astype(int), (days - months).astype(int)
    swapped = (years + day.astype("m8[M]")).astype("M8[D]") + month.astype("m8[D]") + (dates - days)

    as_read = np.diff(dates).astype(float)
    mended = np.diff(np.where(day < 12, swapped, dates)).astype(float)
    if mended[0] < 0:
        as_read, mended = -as_read, -mended
    if mended.min() <= 0 or np.median(mended) > _USUAL_OVER_SHORTEST * mended.min():
        return False
    return bool(as_read.min() < 0 or as_read.max() / as_read.min() > _MUCH_EVENER * mended.max() / mended.min())

"""The last few plans, kept since setting one up takes longer than a short transform. The core itself keeps nothing.

Each step is one operation on a dictionary, so threads need no lock.
"""

import itertools
import os
from collections.abc import Hashable

from .setup import Setup

#: How many are kept, and their size in all. Their tables then take up to about 100 MB.
_MOST_PLANS = 8
_MOST_SIZE = 2**19

_plans: dict[Hashable, Setup] = {}
_clock = itertools.count()
# A child must not wait for a plan's lock that a thread of its parent held.
os.register_at_fork(after_in_child=_plans.clear)


def _key(name: Hashable) -> Hashable:
    return name, os.environ.get("FORTCWT_KERNELS")


def find_plan(name: Hashable) -> Setup | None:
    """The plan that was kept under this name, if it still is."""
    plan = _plans.get(_key(name))
    if plan is not None:
        plan.last_used = next(_clock)
    return plan


def keep_plan(name: Hashable, plan: Setup) -> Setup:
    """Keep a line's plan unless it is large, and return it. A field's takes little time beside its transform."""
    if plan.settings.rank == 1 and plan.size <= _MOST_SIZE:
        plan.last_used = next(_clock)
        _plans[_key(name)] = plan
        size = 0
        newest_first = sorted(_plans.copy().items(), key=lambda entry: -entry[1].last_used)
        for count, (key, kept) in enumerate(newest_first, 1):
            size += kept.size
            if count > _MOST_PLANS or size > _MOST_SIZE:
                _plans.pop(key, None)
    return plan

"""The last few plans, kept since setting one up takes longer than a short transform. The core itself keeps nothing.

Each step is one operation on a dictionary, so threads need no lock.
"""

import os
from collections.abc import Hashable

from .setup import Setup

#: How many are kept, and their size in all. Their tables then take up to about 100 MB.
_MOST_PLANS = 8
_MOST_SIZE = 2**19

#: From the least recently used on.
_plans: dict[Hashable, Setup] = {}
# A child must not wait for a plan's lock that a thread of its parent held.
os.register_at_fork(after_in_child=_plans.clear)


def _key(name: Hashable) -> Hashable:
    return name, os.environ.get("FORTCWT_KERNELS")


def find_plan(name: Hashable) -> Setup | None:
    """The plan that was kept under this name, if it still is."""
    key = _key(name)
    plan = _plans.pop(key, None)
    if plan is not None:
        _plans[key] = plan
    return plan


def keep_plan(name: Hashable, plan: Setup) -> Setup:
    """Keep a line's plan unless it is large, and return it. A field's takes little time beside its transform."""
    if plan.settings.rank == 1 and plan.size <= _MOST_SIZE:
        _plans[_key(name)] = plan
        kept = list(_plans.copy().items())
        while len(kept) > _MOST_PLANS or sum(one.size for _, one in kept) > _MOST_SIZE:
            oldest, _ = kept.pop(0)
            _plans.pop(oldest, None)
    return plan

"""The last few plans, kept since setting one up takes longer than a short transform. The core itself keeps nothing."""

from __future__ import annotations

import os
from collections.abc import Hashable
from typing import Generic, Protocol, TypeVar

#: How many are kept, and their samples in all. Their tables then take up to about 100 MB.
_MOST_PLANS, _MOST_SIZE = 8, 2**19


class _Sized(Protocol):
    @property
    def size(self) -> int: ...


_Plan = TypeVar("_Plan", bound=_Sized)


class RecentPlans(Generic[_Plan]):
    """Each step is one operation on a dictionary, so threads need no lock."""

    def __init__(self) -> None:
        self._plans: dict[Hashable, _Plan] = {}
        # A child must not wait for a plan's lock that a thread of its parent held.
        os.register_at_fork(after_in_child=self._plans.clear)

    def find(self, name: Hashable) -> _Plan | None:
        key = name, os.environ.get("FORTCWT_KERNELS")
        plan = self._plans.pop(key, None)
        if plan is not None:
            self._plans[key] = plan
        return plan

    def keep(self, name: Hashable, plan: _Plan) -> _Plan:
        if plan.size <= _MOST_SIZE:
            self._plans[name, os.environ.get("FORTCWT_KERNELS")] = plan
            kept = list(self._plans.copy().items())
            while len(kept) > _MOST_PLANS or sum(one.size for _, one in kept) > _MOST_SIZE:
                self._plans.pop(kept.pop(0)[0], None)
        return plan

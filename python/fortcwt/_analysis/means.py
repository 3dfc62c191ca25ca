"""The means over position that make up power spectra and cross spectra, for signals in memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from .._base import Array, Flags, Floats, Foreign, Progress, require_memory
from .._engine import Setup, of_signal, warn_of_range
from .._inputs import bin_numbers, doubles, floats
from .._native import core
from .._pickles import lasting
from .._results import for_signal

#: They are named as the results' members are, and NaN where they are over nothing.
Means = dict[str, Foreign]


@lasting
@dataclass(frozen=True, eq=False)
class Averaging:
    """Which means to take: of a signal's power, or of a pair's products; and in which bins of an environment."""

    setup: Setup
    is_pair: bool
    exclude_coi: bool
    edges: Floats | None
    max_lag: int = 0

    @property
    def bins(self) -> int:
        return 0 if self.edges is None else len(self.edges) - 1

    @property
    def number_type(self) -> DTypeLike:
        """The smallest that the core takes for the numbers of the bins."""
        return np.int8 if self.setup.settings.rank > 1 and self.bins <= np.iinfo(np.int8).max else np.int32

    def members(self) -> list[tuple[str, type, tuple[int, ...]]]:
        """The name, type and shape of each of one signal's means."""
        shape = (self.setup.rows, *self.setup.settings.angle_shape)
        products = {"power_a": float, "power_b": float, "cross": complex} if self.is_pair else {"power": float}
        members = [(name, kind, shape) for name, kind in products.items()]
        if self.is_pair:
            members.append(("lagged_correlation", float, (*shape, 2 * self.max_lag + 1)))
        if self.bins:
            members += [(f"env_{name}", kind, (self.bins, *shape)) for name, kind in products.items()]
            members += [("row_counts", np.int64, (self.bins, *shape)), ("counts", np.int64, (self.bins,))]
        return members

    def take(
        self, signals: Sequence[Array], missing: Flags | None, environment: Array | None, progress: Progress = False
    ) -> Means:
        """The means of a batch, or of a pair."""
        setup, rank = self.setup, self.setup.settings.rank
        signals = [doubles(signal) if rank == 1 else floats(np.asarray(signal)) for signal in signals]
        batch = signals[0].shape[:-rank]
        require_memory(len(signals) * setup.working_bytes, "the spectra", "chunk it with Dask, or take fewer scales")
        means: Means = {name: np.empty((*batch, *shape), kind) for name, kind, shape in self.members()}
        missing = np.ascontiguousarray(missing) if self.exclude_coi and missing is not None else None
        options = {"bin_count": self.bins, "exclude_coi": self.exclude_coi, "max_lag": self.max_lag}
        if self.edges is not None:
            numbers = bin_numbers(np.asarray(environment), self.edges, self.number_type)
        elif rank == 1 and not self.is_pair:
            setup.keep_spectrum_tables()

        # The core takes a whole batch of lines, but one field at a time.
        routine, parts = (core.line_means, [()]) if rank == 1 else (core.field_means, np.ndindex(batch))
        calls = []
        for part in parts:
            request = {"a": signals[0][part], "b": signals[1][part] if self.is_pair else None, **options}
            request["missing"] = of_signal(missing, part)
            request["bins"] = for_signal(numbers, part, rank) if self.bins else None
            calls.append({"request": request, "results": {name: mean[part] for name, mean in means.items()}})
        count = math.prod(batch)
        setup.run_each(routine, calls, count * len(signals), progress, count * setup.facts.planes)

        for signal, name in zip(signals, ("power_a", "power_b") if self.is_pair else ("power",), strict=True):
            defined = means[name][~np.isnan(means[name])]
            warn_of_range(name if self.is_pair else "the power", defined, 2 * setup.octaves(signal))
        return means

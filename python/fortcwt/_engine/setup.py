"""The core's plan for some settings and rows, and the one way to run it."""

from __future__ import annotations

import functools
import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base import Array, Flags, Floats, Foreign, Integers, Progress, allocate, require_memory
from .._native import Call, Handle, core, new_handle, watch
from .._pickles import lasting
from .settings import CORE_OPTIONS, GridAxis, PlanSettings

#: A row's tables, and its share of a call, cost about as much as so many of its samples.
_ROW_OVERHEAD = 256
#: So many bytes of a user's wavelet weigh as much as one sample's tables.
_WAVELET_BYTES = 100
#: A field's tables take so many bytes for each plane and each cell along an axis.
_FIELD_TABLE_BYTES = 100
#: A few thousand cells tell the size of a field's values.
_SURVEYED_CELLS = 4096
#: The options that each axis has, with their defaults.
_AXIS_DEFAULTS = {name: getattr(GridAxis(n=2, dx=1.0), name) for name in ("dx", "boundary", "hop")}


class _Engine(NamedTuple):
    """The routines in which a line's plan and a field's differ. There is a setter for each type of option."""

    setters: Mapping[type, Call]
    describe: Call
    prepare: Call
    facts: Call
    labels: Call
    destroy: Call


_LINES = _Engine(
    {float: core.set_line_number, int: core.set_line_whole, str: core.set_line_text},
    core.describe_line_plan,
    core.prepare_line_plan,
    core.get_line_facts,
    core.get_line_labels,
    core.cwt_destroy_plan,
)
_FIELDS = _Engine(
    {float: core.set_field_number, int: core.set_field_whole, str: core.set_field_text},
    core.describe_field_plan,
    core.prepare_field_plan,
    core.get_field_facts,
    core.get_field_labels,
    core.cwt_destroy_field_plan,
)


@lasting
class Setup:
    """The rows of a transform: these scales, these frequencies, or the default ones. Its tables are built when needed.

    The core counts axes fastest first, and positions from 1. Both are turned round here.
    """

    def __init__(self, settings: PlanSettings, scales: Floats | None = None, frequencies: Floats | None = None) -> None:
        self.settings = settings
        self._given_rows = (scales, frequencies)
        self._engine = engine = _LINES if settings.rank == 1 else _FIELDS
        self._lock = threading.Lock()
        self._is_prepared = False
        self.last_used = 0
        self.handle = new_handle(lambda handle: engine.destroy(plan=handle))
        engine.describe(
            plan=self.handle,
            wavelet=settings.wavelet._built.handle,
            options=self._core_options(),
            cells=np.array(settings.cells[::-1], np.int64),
            scales=scales,
            frequencies=frequencies,
            angles=self._core_angles(),
        )
        self.facts = engine.facts(plan=self.handle)
        self.rows: int = self.facts.rows

        self.scales: Floats = np.empty(self.rows)
        own_frequencies = np.empty(self.rows)
        engine.labels(plan=self.handle, labels={"scales": self.scales, "frequencies": own_frequencies})
        self.frequencies: Floats = own_frequencies if frequencies is None else frequencies
        # A short transform would feel it if each call worked these out again.
        self.row_shape = settings.row_shape
        self.is_complex = settings.is_complex
        self.is_quick = settings.method == "auto" and not settings.pads_with_zeros
        cells = math.prod(settings.cells)
        own_wavelet = sum(map(len, settings.wavelet._recipe.arrays)) // _WAVELET_BYTES
        #: A measure of its tables, in samples; and of the work on each signal, in coefficients.
        self.size = cells + _ROW_OVERHEAD * self.facts.planes + own_wavelet
        self.work = (cells + _ROW_OVERHEAD) * self.facts.planes

    @property
    def clear(self) -> Integers:
        """For each row and axis, the first kept position outside the cone of influence, and one past the last."""
        ranges = np.empty((self.rows, self.settings.rank, 2), np.int64)
        self._engine.labels(plan=self.handle, labels={"clear": ranges})
        ranges[..., 0] -= 1
        return ranges[:, ::-1]

    @functools.cached_property
    def _greatest_gain(self) -> float:
        """The largest standard deviation that unit white noise gives a row, roughly."""
        gains = np.empty(self.rows)
        if self.settings.rank > 1:
            self._engine.labels(plan=self.handle, labels={"gains": gains})
            return gains.max(initial=0)
        self._engine.labels(plan=self.handle, labels={"factors": gains})
        return (gains * np.sqrt(self.scales * self.settings.axis.dx)).max(initial=0)

    def _core_options(self) -> Handle:
        settings = self.settings
        options = new_handle()

        def choose(name: str, kind: type, value: object, axis: int = 0) -> None:
            """A field's option may belong to one of its axes, from 1."""
            which = {"axis": axis} if settings.rank > 1 else {}
            self._engine.setters[kind](None, options=options, name=name, value=value, **which)

        for option in CORE_OPTIONS:
            if (value := getattr(settings, option.name)) != option.default:
                choose(option.name, type(option.default), value)
        for number, axis in enumerate(reversed(settings.axes), 1):
            for name, default in _AXIS_DEFAULTS.items():
                if (value := getattr(axis, name)) != default:
                    choose(name, type(default), value, number)
        if settings.angles:
            choose("aspect", float, settings.aspect)
        if settings.rank == 1 and settings.axis.is_descending:
            choose("descending", int, True)
        if settings.rank == 1 and settings.gaps == "inpaint":
            choose("gaps", str, "inpaint")
        return options

    def _core_angles(self) -> Floats | None:
        """An angle turns between the coordinates, whichever way they run, and the core's starts at the last axis."""
        if not self.settings.angles:
            return None
        first, second = (-1 if axis.is_descending else 1 for axis in self.settings.axes)
        return np.arctan2(first * np.cos(self.settings.angles), second * np.sin(self.settings.angles))

    def __reduce__(self) -> tuple[object, ...]:
        return Setup, (self.settings, *self._given_rows)

    def with_settings(self, settings: PlanSettings) -> Setup:
        """The same rows under other settings."""
        if self.rows and all(given is None for given in self._given_rows):
            return Setup(settings, self.scales)
        return Setup(settings, *self._given_rows)

    def for_workers(self) -> Setup:
        """Dask runs a task on every core already, so each takes one thread unless the caller asked for more."""
        return self.with_settings(replace(self.settings, threads=self.settings.threads or 1))

    def prepared(self) -> Handle:
        """The handle of a plan whose tables are built."""
        if self._is_prepared:
            return self.handle
        if self.settings.rank == 1:
            require_memory(self.working_bytes, "this plan", "transform a shorter stretch, or pieces of it with Dask")
        else:
            tables = _FIELD_TABLE_BYTES * self.facts.planes * sum(self.settings.cells)
            require_memory(tables, "this plan", "take fewer scales or angles")
        with self._lock:
            if not self.settings.is_segmented:
                core.use_whole_sums(plan=self.handle)
            self._engine.prepare(plan=self.handle)
            if self.settings.rank > 1:  # only now does it know its working bytes
                self.facts = self._engine.facts(plan=self.handle)
            self._is_prepared = True
        return self.handle

    def keep_spectrum_tables(self) -> None:
        """Makes a line's repeated power spectra quicker."""
        with self._lock:
            core.keep_spectrum_tables(plan=self.handle)

    @property
    def working_bytes(self) -> float:
        """Roughly the most memory that a call needs beside its result. To tell that, a field builds its tables."""
        if self.settings.rank > 1:
            self.prepared()
        return self.facts.working_bytes

    def run(
        self,
        call: Call,
        count: int = 1,
        progress: Progress = False,
        steps: int | None = None,
        passes: int = 1,
        **arguments: object,
    ) -> Foreign:
        """Call a routine with this plan, on so many signals. By default it counts each of their planes as a step.

        A routine that iterates makes several passes over them, and is watched sooner.
        """
        return self.run_each(call, [arguments], count, progress, steps, passes)

    def run_each(
        self,
        call: Call,
        calls: Sequence[Mapping[str, object]],
        count: int,
        progress: Progress = False,
        steps: int | None = None,
        passes: int = 1,
    ) -> Foreign:
        """As run, for a routine that takes one signal at a time. It returns the last call's outputs."""

        def job(monitor: Integers | None) -> Foreign:
            plan = self.prepared() if call.routine.needs_tables else self.handle
            outputs = None
            for arguments in calls:
                outputs = call(monitor, plan=plan, **arguments)
            return outputs

        is_quick = call.routine.is_quick and self.is_quick
        if steps is None:
            steps = count * self.facts.planes
        return watch(job, passes * count * self.work, is_quick, steps, progress)

    def cone(self, missing: Flags | None) -> Flags:
        """A line's cone of influence, (rows, positions), after any other axes that the missing samples have."""
        batch = () if missing is None else missing.shape[:-1]
        is_inside = np.empty((*batch, self.rows, self.settings.axis.kept), bool)
        for one in np.ndindex(batch):
            core.mark_cone(plan=self.handle, missing=of_signal(missing, one), is_inside=is_inside[one])
        return is_inside

    def field_cone(self, missing: Flags | None, rows: range) -> Flags:
        """A field's, as (rows, kept cells), for some consecutive rows. All angles share it."""
        rank = self.settings.rank
        batch = () if missing is None else missing.shape[:-rank]
        kept = [axis.kept for axis in self.settings.axes]
        is_inside = allocate((*batch, len(rows), *kept), bool, "select fewer rows first")
        calls = [
            {"missing": of_signal(missing, one), "first_row": rows.start + 1, "is_inside": is_inside[one]}
            for one in np.ndindex(batch)
        ]
        if is_inside.size:
            self.run_each(core.mark_field_cone, calls, len(calls))
        return is_inside

    def count_outside_cone(self) -> Integers:
        """The kept positions of each row that lie outside the cone of the record's ends."""
        return np.diff(self.clear).clip(0).prod(axis=(1, 2))

    def octaves(self, samples: Array) -> Floats:
        """For each signal, the log2 of the coefficients of white noise of its range; −inf if it is constant."""
        if self.settings.rank > 1:
            odd_stride = 1 + 2 * (samples.size // (2 * _SURVEYED_CELLS))
            samples = samples.flat[::odd_stride].astype(float)
        parts = (samples.real, samples.imag) if samples.dtype.kind == "c" else (samples,)
        with np.errstate(all="ignore"):
            spread = np.max([part.max(axis=-1) / 2 - part.min(axis=-1) / 2 for part in parts], axis=0)
            return np.log2(spread) + np.log2(self._greatest_gain)


def of_signal(missing: Flags | None, index: Foreign) -> Flags | None:
    """One signal's missing samples, if the batch has any."""
    return None if missing is None else missing[index]

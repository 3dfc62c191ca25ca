"""Opens the pickles of formats 1 and 2, by the private names that they hold.

Old classes turn into today's as they are opened. The old functions of lazy results' graphs pack today's arrays as the
rest of those graphs expects.
"""

import sys
import types
from collections.abc import Mapping, Sequence

import numpy as np

from . import _pickles
from ._analysis import slabs
from ._analysis.means import Averaging
from ._base import Array, Floats, Foreign
from ._engine import GridAxis, PlanSettings, Setup, Storage
from ._engine.lazy import _transform_chunk
from ._inputs import SignalLabels, count_in_bins
from ._pickles import lasting

#: The modules that old pickles name, and what they name in each.
_OLD_MODULES = {
    "_bicoherence": "Bicoherence bicoherence",
    "_coherence": "Coherence coherence",
    "_cross": "CrossSpectrum cross_spectrum",
    "_dask": "_transform_chunk",
    "_inverse": "icwt",
    "_maxima": "Chain ModulusMaxima modulus_maxima",
    "_noise": "RedNoise",
    "_power": "PowerSpectrum power_spectrum _table",
    "_records": "Labels _check_chunk",
    "_results": "Transform",
    "_setup": "Settings Setup",
    "_significance": "ScaleAverage scale_average significance",
    "_storage": "Storage",
    "_transform": "Plan cwt cwt_blocks",
    "_units": "Unit",
    "_wavelets": "DOG Morlet Morse Paul Wavelet",
    "_analysis.field_spectra": "_field_table",
    "_analysis.slabs": "_count_slab _slab_to_lines _tally_slab",
    "_inputs.gaps": "_bridge_chunk _present_ends",
    "_transform.fields": "_field_planes",
}


def restore_old_names(public: Mapping[str, object]) -> None:
    """Let each old name lead to what has taken its place."""
    known = {**vars(_pickles), **public, "_slab_to_lines": slabs._slab_to_pencils}
    vars(_pickles)["FieldSetup"] = Setup
    for old, names in _OLD_MODULES.items():
        module = sys.modules.setdefault(f"fortcwt.{old}", types.ModuleType(f"fortcwt.{old}"))
        vars(module).update({name: known[name] for name in names.split()})


def _become(old: object, new: object) -> None:
    old.__class__ = type(new)
    vars(old).update(vars(new))


@lasting
class Field:
    """The grid of a field, which its Settings takes apart."""


@lasting
class Settings:
    def __setstate__(self, state: dict[str, Foreign]) -> None:
        state["axes"] = (GridAxis(**{name: state.pop(name) for name in GridAxis._fields if name in state}),)
        if (field := state.pop("field", None)) is not None:
            axes = map(GridAxis, field.cells, field.dx, field.is_descending, field.boundary, field.hop)
            state |= {"axes": tuple(axes), "angles": field.angles, "aspect": field.aspect}
        _become(self, PlanSettings(**state))


@lasting
class Labels:
    def __setstate__(self, state: dict[str, Foreign]) -> None:
        state.pop("is_thinned", None)
        axis, positions = state.pop("axis"), state.pop("positions")
        places = state.pop("axes", ())
        if not (places and positions):  # a line, or the spectrum of a field
            positions = (positions,)
        names = state.pop("dims") or ("x",)
        batch_dims, dims = names[: -len(positions)], names[-len(positions) :]
        _become(self, SignalLabels(places or (axis,), dims, positions, batch_dims, **state))


@lasting
def _field_planes(setup: Setup, storage: Storage, rows: slice, samples: Array) -> Array:
    return _transform_chunk(setup, storage, rows, 0, samples)


@lasting
def _table(
    setup: Setup,
    exclude_coi: bool,
    edges: Floats,
    _: bool,
    samples: Array,
    values: Foreign = None,
    missing: Foreign = None,
) -> Floats:
    """Lines for the power, each bin's power and each bin's counts; columns for the rows and the bins' full counts."""
    wanted = Averaging(setup, False, exclude_coi, None if values is None else edges)
    means = wanted.take([samples], missing, values)
    bins = wanted.bins
    table = np.zeros((*samples.shape[:-1], 1 + 2 * bins, setup.rows + 1))
    table[..., 0, :-1] = means["power"]
    if bins:
        table[..., 1:, :-1] = np.concatenate([means["env_power"], means["row_counts"]], axis=-2)
        table[..., 1 + bins :, -1] = means["counts"]
    return table


@lasting
def _field_table(setup: Setup, exclude_coi: bool, edges: Floats, fields: Sequence[Array], values: Foreign) -> Floats:
    """(planes and then the bins' full counts, products and then their counts, the whole field and then each bin)."""
    wanted = Averaging(setup, len(fields) == 2, exclude_coi, None if values is None else edges)
    means = wanted.take(fields, None, values)
    planes = setup.facts.planes
    table = np.ones((planes + 1, len(fields) ** 2 + 1, 1 + wanted.bins))
    parts = [("power_a", "real"), ("power_b", "real"), ("cross", "real"), ("cross", "imag")]
    for kind, (name, part) in enumerate(parts if wanted.is_pair else [("power", "real")]):
        table[:-1, kind, 0] = getattr(means[name], part).ravel()
        if wanted.bins:
            table[:-1, kind, 1:] = getattr(means[f"env_{name}"], part).reshape(-1, planes).T
    if wanted.bins:
        table[:-1, -1, 1:] = means["row_counts"].reshape(-1, planes).T
        table[-1, -1, 1:] = means["counts"]
    return table


@lasting
def _tally_slab(
    setup: Setup, plane: int, exclude_coi: bool, shape: tuple[int, int], *arrays: Array, block_info: Foreign = None
) -> Floats:
    """A line for the sums of each product, and one for their counts."""
    tally_type = np.dtype([("sums", float, (shape[0] - 1, shape[1])), ("counts", np.int64, shape[1:])])
    tally = slabs._tally_pencils(setup, plane, exclude_coi, tally_type, *arrays, block_info=block_info)[0, 0, 0]  # type: ignore[misc]
    return np.array([[*tally["sums"], tally["counts"]]], float)


@lasting
def _count_slab(numbers: Array, shape: tuple[int, int]) -> Floats:
    table = np.zeros((1, *shape))
    table[0, -1, 1:] = count_in_bins(numbers, shape[1] - 1)
    return table

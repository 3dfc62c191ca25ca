"""The keywords that all functions share, and what to tell a caller who guesses at others."""

import difflib
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import TypeAlias, TypedDict, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._base import Boundary, Foreign, Gaps, Method, Norm, TimeUnit, one_of
from .._pickles import lasting

#: Keywords as a caller gave them, unchecked.
Keywords: TypeAlias = Mapping[str, Foreign]


@lasting
class _LastAxis(int):
    """−1, as a default that can be told from the caller's own choice."""


LAST_AXIS = _LastAxis(-1)
GAPS = get_args(Gaps)
ROW_KEYWORDS = ("scales", "frequencies", "periods", "wavenumbers", "widths")


class Options(TypedDict, total=False):
    """The keywords that all functions share with `cwt`."""

    dx: Foreign
    x: Foreign
    unit: TimeUnit | None
    gaps: Gaps
    scales: ArrayLike | None
    frequencies: ArrayLike | None
    periods: Foreign
    wavenumbers: ArrayLike | None
    widths: Foreign
    voices: int
    method: Method
    boundary: Boundary | Sequence[Boundary] | Mapping[Hashable, Boundary]
    norm: Norm
    axis: Hashable
    hop: int | Sequence[int] | Mapping[Hashable, int]
    tol: float
    threads: int | None
    w_max: float | None
    n_d: int | None
    n_chi: int | None
    angles: int | ArrayLike | None
    aspect: float


OPTIONS = Options.__annotations__.keys()

#: What to write, for the keywords of other libraries.
_GUESSES = {
    "dx=1/{}, the time between samples": "fs Fs sr sfreq rate sample_rate samplerate sampling_rate sampling_frequency",
    "dx=": "dt delta spacing step cadence sampling_period sample_spacing",
    "x=": "t time times dates positions index coords",
    "frequencies=": "f freq freqs frequency",
    "periods=": "period",
    "wavenumbers=": "k wavenumber",
    "widths=, or scales= for inverse widths": "s scale width",
    "voices=, the rows to an octave": "nv n_voices voices_per_octave nsubs",
    "voices=1/{}": "dj",
    "boundary=": "mode pad padding padtype bc",
    "threads=": "n_jobs nthreads n_threads workers",
    "hop=": "decim stride downsample",
    "axis=": "dim dims axes",
    "errors=, which wwz takes": "dy yerr err sigma weights",
    "angles=": "angle theta thetas orientations",
    "wavelet=Morlet({})": "omega0 w0 n_cycles",
    "gaps='inpaint'": "nan_policy skipna interpolate fill",
}


def refuse_unknown(given: Keywords, known: Collection[str] = OPTIONS) -> None:
    """Raise for a keyword that is not known, saying what to write if it is another library's or a slip."""
    for key in given:
        if key in known:
            continue
        guesses = [text.format(key) for text, names in _GUESSES.items() if key in names.split()]
        guesses += [f"{near}=" for near in difflib.get_close_matches(key, list(known), 1)]
        advice = f": write {guesses[0]}" if guesses else ""
        raise TypeError(f"unexpected keyword argument {key!r}{advice}")


def row_keyword(options: Keywords) -> str | None:
    """The keyword by which the caller chose the rows, if any."""
    keys = [key for key in ROW_KEYWORDS if options.get(key) is not None]
    if len(keys) > 1:
        raise ValueError(f"give {keys[0]} or {keys[1]}, not both")
    return keys[0] if keys else None


def is_field(options: Keywords) -> bool:
    """Whether the keywords ask for a transform over several axes."""
    return isinstance(options.get("axis"), tuple | list | range)


def chooses_axis(options: Keywords) -> bool:
    """Whether the caller gave an axis, even if only the last."""
    return not isinstance(options.get("axis", LAST_AXIS), _LastAxis)


def fills_gaps(options: Keywords) -> bool:
    """Whether the caller allows missing samples. A field has no straight lines to fill them by."""
    gaps = one_of("gaps", options.get("gaps", "raise"), GAPS)
    return gaps == "inpaint" or (gaps == "fill" and not is_field(options))


def by_axis(options: Keywords, key: str, default: Foreign, dims: Sequence[Hashable]) -> list[Foreign]:
    """A keyword's value for each transformed axis. A field's may have one for all, one for each, or some by name."""
    value = options.get(key, default)
    if len(dims) == 1 or value is None:
        return [value] * len(dims)
    if isinstance(value, Mapping):
        if strangers := [dim for dim in value if dim not in dims]:
            known = "unnamed" if None in dims else tuple(dims)
            raise ValueError(f"{key} names {strangers[0]!r}, but the transformed dimensions are {known}")
        return [value.get(dim, default) for dim in dims]
    if key != "x" and not isinstance(value, tuple | list) and np.ndim(value) == 0:
        return [value] * len(dims)
    if not hasattr(value, "__len__") or len(value) != len(dims):
        raise ValueError(f"{key} must have one entry for each of the {len(dims)} transformed axes")
    return [value[at] for at in range(len(dims))]


def with_amplitude_norm(name: str, options: Options) -> Options:
    """The options of a function whose results are amplitudes."""
    if options.get("norm", "amplitude") != "amplitude":
        raise ValueError(f"{name} gives amplitudes, so it takes no other norm")
    return {**options, "norm": "amplitude"}

"""The keywords that all functions share, and what to tell a caller who guesses at others."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Hashable, Mapping
from typing import Any, TypedDict

from numpy.typing import ArrayLike


class _LastAxis(int):
    """−1, as a default that can be told from the caller's own choice."""


LAST_AXIS = _LastAxis(-1)
ROW_KEYWORDS = ("scales", "frequencies", "periods", "wavenumbers", "widths")


class Options(TypedDict, total=False):
    """The keywords that all functions share with `cwt`."""

    dx: Any
    x: Any
    unit: str | None
    gaps: str
    scales: ArrayLike | None
    frequencies: ArrayLike | None
    periods: Any
    wavenumbers: ArrayLike | None
    widths: Any
    voices: int
    method: str
    boundary: Any
    norm: str
    axis: Hashable
    hop: Any
    tol: float
    threads: int | None
    w_max: float | None
    n_d: int | None
    n_chi: int | None
    angles: int | ArrayLike | None
    aspect: float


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
    "gaps='fill'": "nan_policy skipna interpolate fill",
}


def refuse_unknown(given: Mapping[str, Any], known: Collection[str] = Options.__annotations__) -> None:
    """Raise for a keyword that is not known, saying what to write if it is another library's."""
    for key in given:
        if key in known:
            continue
        advice = next((text.format(key) for text, names in _GUESSES.items() if key in names.split()), "")
        advice = advice or "".join(f"{near}=" for near in difflib.get_close_matches(key, list(known), 1))
        raise TypeError(f"unexpected keyword argument {key!r}" + f": write {advice}" * bool(advice))


def has_rows(options: Mapping[str, Any]) -> bool:
    """Whether the caller chose the rows."""
    return any(options.get(key) is not None for key in ROW_KEYWORDS)


def with_amplitude_norm(name: str, options: Options) -> Options:
    """The options of a function whose results are amplitudes."""
    if options.get("norm", "amplitude") != "amplitude":
        raise ValueError(f"{name} gives amplitudes, so it takes no other norm")
    return {**options, "norm": "amplitude"}

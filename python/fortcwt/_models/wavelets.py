"""Wavelet objects. Their values and constants all come from the core."""

from __future__ import annotations

import copy
import hashlib
from typing import Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array, Complexes, Foreign, core_name, has_unit, real, whole
from .._inputs import find_sampling, finite, read_positions, real_list
from .._native import core
from .recipes import BuiltWavelet, Recipe, Shape, build

_OTHER_NAMES = {"ricker": "mexican_hat", "mexh": "mexican_hat"}
_HIGHEST_ORDER = 100

_Number = TypeVar("_Number", int, float)


def _constant(name: str, kind: type[_Number], doc: str) -> _Number:
    """A property that gives one of the core's numbers for a wavelet."""

    def read(wavelet: Wavelet) -> _Number:
        if name not in wavelet._built.constants:
            raise AttributeError(f"{wavelet!r} has no {name}")
        return kind(wavelet._built.constants[name])

    read.__annotations__["return"] = kind
    return cast(_Number, property(read, doc=doc))


class Wavelet:
    """A mother wavelet, scaled to unit energy.

    Parameters
    ----------
    name : str
        ``"morlet"``, ``"mexican_hat"``, ``"paul"``, ``"morse"``, or one of the paper's: ``"cbsw"``,
        ``"gdw"``, ``"cwgdw"`` and ``"mw"``. Case is ignored, and ``"ricker"`` and ``"mexh"`` are the Mexican hat.
        For a wavelet of your own, see `from_function`, `from_spectrum` and `from_samples`.

    Examples
    --------
    >>> edge = fortcwt.Wavelet.from_function(lambda x: x * np.exp(-(x**2) / 2))
    >>> edge.is_complex
    False
    """

    c_n = _constant(
        "c_n", float, "C_N, the factor that gives the wavelet's formula, or your function or samples, unit energy."
    )
    chi = _constant("chi", float, "χ, the half width beyond which ψ is below 1e-12 of its peak, rounded up.")
    c_w = _constant(
        "c_w", float, 'c_w, a row\'s scale over the wavenumber of the tone that is strongest in it under ``norm="l2"``.'
    )
    c_w_amplitude = _constant("c_w_amplitude", float, 'c_w under ``norm="amplitude"``.')
    e_folding = _constant(
        "e_folding",
        float,
        "The distance beyond which abs(ψ)² stays below exp(−2) of its peak. It sets the cone of influence.",
    )
    sense = _constant(
        "sense", int, "+1 if the wavelet sees exp(+ikx) for k > 0, −1 if it sees exp(−ikx), and 0 if it is real."
    )
    omega0 = _constant("omega0", float, "The parameter of a Morlet wavelet. Other wavelets do not have it.")
    m = _constant("m", int, "The parameter of a Paul or DOG wavelet. Other wavelets do not have it.")
    gamma = _constant("gamma", float, "The parameter of a Morse wavelet. Other wavelets do not have it.")
    beta = _constant("beta", float, "The parameter of a Morse wavelet. Other wavelets do not have it.")

    def __init__(self, name: str) -> None:
        known = core_name("wavelet", name).lower()
        try:
            self._make(Recipe(_OTHER_NAMES.get(known, known)))
        except ValueError as error:
            raise ValueError(f"{error}; got {name!r}") from None

    def _make(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self._built = build(recipe)

    @staticmethod
    def _from_recipe(recipe: Recipe) -> Wavelet:
        families: dict[str, type[Wavelet]] = {"Morlet": Morlet, "Paul": Paul, "DOG": DOG, "Morse": Morse}
        wavelet = object.__new__(families.get(recipe.kind, Wavelet))
        wavelet._make(recipe)
        return wavelet

    @staticmethod
    def from_function(psi: Shape) -> Wavelet:
        """A wavelet from a function of position, which takes and returns arrays."""
        return Wavelet._from_shape("from_function", psi)

    @staticmethod
    def from_spectrum(psi_hat: Shape) -> Wavelet:
        """A wavelet from its Fourier transform, ∫ ψ(x) exp(+ikx) dx, as a function of arrays of k.

        With this sign, a wavelet whose phase rises along x, as Morlet's does, lives at k < 0.
        """
        return Wavelet._from_shape("from_spectrum", psi_hat)

    @staticmethod
    def _from_shape(kind: str, shape: Shape) -> Wavelet:
        if not callable(shape):
            raise TypeError(f"Wavelet.{kind} takes a function, not {shape!r}")
        wavelet = Wavelet.__new__(Wavelet)
        wavelet._built = BuiltWavelet(Recipe(kind), shape)
        wavelet._recipe = Recipe(kind, arrays=tuple(wavelet._built.answers))
        return wavelet

    @staticmethod
    def from_samples(psi: ArrayLike, x: ArrayLike | None = None, *, centre: float | None = None) -> Wavelet:
        """A wavelet from evenly spaced samples, and zero beyond them.

        Samples that resolve a smooth function are interpolated as one; others are joined by straight lines.

        Parameters
        ----------
        psi : array_like
            The samples.
        x : array_like, optional
            Their positions; 0, 1, 2, … by default.
        centre : float, optional
            The position that becomes the wavelet's origin; by default the middle of `x`.
        """
        samples = finite("the wavelet", psi).astype(complex)
        if samples.ndim != 1 or len(samples) < 2:
            raise ValueError("a wavelet needs a flat list of at least 2 samples")
        positions = np.arange(len(samples), dtype=float) if x is None else real_list("x", x)
        if positions.shape != samples.shape:
            raise ValueError(f"there are {len(samples)} samples but {len(positions)} positions")
        origin = (positions[0] + positions[-1]) / 2 if centre is None else real("centre", centre)
        if not positions[0] <= origin <= positions[-1]:
            raise ValueError(f"centre must lie among the positions, not at {origin}")
        sampling = find_sampling("x", read_positions(positions))
        if sampling.is_descending or sampling.stray:
            raise ValueError("x must increase" if sampling.is_descending else "x is uneven")
        first = float(positions[0] - origin)
        return Wavelet._from_recipe(Recipe("from_samples", (first, sampling.dx), (samples.tobytes(),)))

    def conjugate(self) -> Self:
        """The complex conjugate, which sees the other sense of rotation in a complex signal."""
        other = copy.copy(self)
        if self.is_complex:
            other._make(self._recipe._replace(conjugated=not self._recipe.conjugated))
        return other

    def psi(self, x: ArrayLike) -> Array:
        """ψ(x)."""
        values = self._evaluate("x", x, of_wavenumber=False)
        return values if self.is_complex else values.real.copy()

    def psi_hat(self, k: ArrayLike) -> Complexes:
        """ψ̂(k) = ∫ ψ(x) exp(+ikx) dx."""
        return self._evaluate("k", k, of_wavenumber=True)

    def _evaluate(self, name: str, points: Foreign, of_wavenumber: bool) -> Complexes:
        is_wrapped = has_unit(points) or np.ma.isMA(points)
        at = real_list(name, points.reshape(-1) if is_wrapped else np.ravel(points))
        values = np.empty(at.shape, complex)
        core.evaluate_wavelet(wavelet=self._built.handle, of_wavenumber=of_wavenumber, points=at, values=values)
        return values.reshape(np.shape(points))[()]

    @property
    def k_psi(self) -> float | complex:
        """K_ψ = ∫ ψ̂(k) / abs(k) dk over the side of k = 0 where ψ̂ peaks. It is a float if it is real."""
        value: complex = self._built.constants["k_psi"]
        return value.real if abs(value.imag) <= 1e-12 * abs(value) else value

    @property
    def is_complex(self) -> bool:
        """Whether ψ is complex."""
        return self.sense != 0

    def _is_like(self, other: Wavelet) -> bool:
        """Whether it is the same function, even if one was named and the other made from its parameters."""
        is_kin = bool(self._built.parameters) and self._built.parameters == other._built.parameters
        return self == other or (is_kin and self.sense == other.sense and self.c_n == other.c_n)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Wavelet) and self._recipe == other._recipe

    def __hash__(self) -> int:
        return hash(self._recipe)

    def __getstate__(self) -> tuple[object, ...]:
        return tuple(self._recipe)

    def __setstate__(self, state: Recipe) -> None:
        self._make(Recipe(*state))

    def __repr__(self) -> str:
        kind, numbers, arrays, conjugated = self._recipe
        if arrays:
            text = f"Wavelet.{kind}(<{hashlib.sha256(arrays[-1]).hexdigest()[:8]}>)"
        elif numbers:
            text = f"{kind}({', '.join(f'{number:.15g}' for number in numbers)})"
        else:
            text = f"Wavelet({kind!r})"
        return f"{text}.conjugate()" if conjugated else text


class Morlet(Wavelet):
    """ψ ∝ (exp(iω₀x) − exp(−ω₀²/2)) exp(−x²/2). A larger `omega0` resolves frequency more finely.

    Examples
    --------
    >>> round(fortcwt.Morlet(8).e_folding, 3)
    1.414
    """

    def __init__(self, omega0: float = 6.0) -> None:
        self._make(Recipe("Morlet", (real("omega0", omega0),)))


class Paul(Wavelet):
    """ψ ∝ (1 − ix)^−(m+1), which is sharp in position.

    Examples
    --------
    >>> round(1 / fortcwt.Paul(4).c_w, 3)
    4.5
    """

    def __init__(self, m: int = 4) -> None:
        self._make(Recipe("Paul", (whole("m", m, most=_HIGHEST_ORDER),)))


class DOG(Wavelet):
    """ψ ∝ (−1)^(m+1) times the m-th derivative of exp(−x²/2). Order 2 is the Mexican hat.

    Examples
    --------
    >>> round(fortcwt.DOG(2).c_w ** -2, 3)
    2.5
    """

    def __init__(self, m: int = 2) -> None:
        self._make(Recipe("DOG", (whole("m", m, most=_HIGHEST_ORDER),)))


class Morse(Wavelet):
    """The generalised Morse wavelet, whose spectrum is ∝ k^β exp(−k^γ) on one side and zero on the other.

    Examples
    --------
    >>> fortcwt.Morse(3, 20).sense
    1
    """

    def __init__(self, gamma: float = 3.0, beta: float = 20.0) -> None:
        self._make(Recipe("Morse", (real("gamma", gamma), real("beta", beta))))


def as_wavelet(wavelet: str | Wavelet) -> Wavelet:
    """The wavelet that a name or an object stands for."""
    if isinstance(wavelet, Wavelet):
        return wavelet
    if isinstance(wavelet, np.ndarray | list | tuple | range):
        raise TypeError(
            "wavelet, the second argument, must be a name or a wavelet object. Other arrays go by a keyword: "
            "x= for positions, widths= or frequencies= for rows, and environment="
        )
    if not isinstance(wavelet, str):
        raise TypeError(
            f"wavelet must be a name or a wavelet object, such as Morlet(6), not {wavelet!r}; "
            "Wavelet.from_function, from_spectrum and from_samples make one of your own"
        )
    return Wavelet(wavelet)

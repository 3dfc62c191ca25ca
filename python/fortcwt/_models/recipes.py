"""What a wavelet is made from, and its making in the core."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import Complexes, Floats
from .._inputs import numeric
from .._native import check, core, new_handle, wavelet_from_shape

Shape = Callable[[Floats], ArrayLike]

#: The core first asks a function twice, to find where it matters.
_SURVEYS = 2


class Recipe(NamedTuple):
    """All that the core needs to make a wavelet again, in another process too."""

    #: A wavelet's name, a family's class, or the method of Wavelet that made it.
    kind: str
    numbers: tuple[float, ...] = ()
    #: Samples, or the values that a function gave each time the core asked.
    arrays: tuple[bytes, ...] = ()
    conjugated: bool = False


class BuiltWavelet:
    """A wavelet in the core. One from a function asks that function if it is given, and else replays its answers."""

    def __init__(self, recipe: Recipe, shape: Shape | None = None) -> None:
        self.handle = new_handle(lambda handle: core.cwt_destroy_wavelet(wavelet=handle))
        self.answers: list[bytes] = []
        if recipe.kind == "from_samples":
            first, spacing = recipe.numbers
            samples = np.frombuffer(recipe.arrays[0], complex)
            core.wavelet_from_samples(wavelet=self.handle, samples=samples, first=first, spacing=spacing)
        elif recipe.kind in ("from_function", "from_spectrum"):
            self._tabulate(recipe, shape)
        else:
            name = "mexican_hat" if recipe.kind == "DOG" else recipe.kind
            parameters = np.array(recipe.numbers, float) if recipe.numbers else None
            core.wavelet_from_name(wavelet=self.handle, name=name, parameters=parameters)
        if recipe.conjugated:
            core.cwt_conjugate(wavelet=self.handle)
        constants, family = core.get_wavelet_constants(wavelet=self.handle)
        self.parameters = {name: value for name, value in vars(family).items() if value}
        self.constants = vars(constants) | self.parameters

    def _tabulate(self, recipe: Recipe, shape: Shape | None) -> None:
        replies = iter(recipe.arrays)
        errors: list[BaseException] = []

        def sample(at: Floats) -> Complexes:
            # An exception must not cross the Fortran frames, so NaN ends them and it is raised after.
            try:
                return np.frombuffer(next(replies), complex) if shape is None else self._ask(shape, at)
            except BaseException as error:
                error.add_note("fortcwt calls a wavelet's function with a NumPy array of points")
                errors.append(error)
                return np.full(at.shape, np.nan, complex)

        of_wavenumber = recipe.kind == "from_spectrum"
        answers_each_round = 2 if of_wavenumber else 1
        rounds = len(recipe.arrays[_SURVEYS:]) // answers_each_round
        status = wavelet_from_shape(self.handle, sample, of_wavenumber, rounds)
        if errors:
            raise errors[0]
        check(status)

    def _ask(self, shape: Shape, at: Floats) -> Complexes:
        with np.errstate(all="ignore"):
            values = numeric("the wavelet's values", shape(at.copy())).astype(complex)
        if values.shape != at.shape:
            raise ValueError("a wavelet's function must take an array and return one of the same shape")
        only_checks_the_table = len(self.answers) >= _SURVEYS and len(at) % 2 == 1
        if not only_checks_the_table:
            self.answers.append(values.tobytes())
        return values


build = functools.lru_cache(maxsize=16)(BuiltWavelet)

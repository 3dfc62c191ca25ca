"""The transform: in one call, through a plan, or in blocks of scales."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._extras import is_lazy
from .._inputs.checks import whole
from .._inputs.records import Record, read_record
from .._inputs.units import read_spacing
from .._inputs.wavelets import Wavelet
from .compute import compute
from .dask import lazy_transform
from .progress import Progress
from .results import Transform, row_fields
from .setup import Options, Setup, set_up, set_up_for
from .storage import Storage


def cwt(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    dx: Any = None,
    scales: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    voices: int = 8,
    method: str = "auto",
    boundary: str = "symmetric",
    norm: str = "l2",
    axis: Hashable = -1,
    hop: int = 1,
    tol: float = 1e-12,
    out: NDArray[Any] | None = None,
    threads: int | None = None,
    quantity: str = "coefficients",
    precision: str = "double",
    progress: Progress = False,
    w_max: float | None = None,
    n_d: int | None = None,
    n_chi: int | None = None,
) -> Transform:
    """The continuous wavelet transform, W(w, x) = ∫ f(u) √w ψ(w (x − u)) du.

    f is the band-limited interpolant of the samples.

    Parameters
    ----------
    signal : array_like
        Real or complex, of any shape, with 2 samples or more. A pandas or xarray object supplies its
        own spacing and positions. A Dask array gives lazy coefficients.
    wavelet : str or Wavelet
        ``"morlet"``, ``"mexican_hat"``, ``"paul"``, ``"morse"``, ``"cbsw"``, ``"gdw"``, ``"cwgdw"``,
        ``"mw"``, or an object such as ``Morlet(8)``.
    dx : float, timedelta or Quantity, optional
        The sample spacing. By default it is the signal's own, or 1.
    scales, frequencies : array_like, optional
        The rows, as inverse widths in 1/unit or as cycles per unit; at most one of the two. By default
        they run from half a cycle in the record up to Nyquist.
    voices : int
        Rows to an octave in the default grid.
    method : {"auto", "fft", "v97", "m02", "a19"}
        ``"auto"`` is exact to `tol` and the fastest. The others are the algorithms of Wang & He 2023.
    boundary : {"symmetric", "periodic", "zero"}
        How the record continues beyond its ends.
    norm : {"l2", "amplitude"}
        Under ``"l2"`` every wavelet has unit energy. Under ``"amplitude"`` a tone's row shows its amplitude.
    axis : int or str
        The axis of position, or its name.
    hop : int
        Keep every hop-th position.
    tol : float
        Bounds the error of ``"auto"`` in each row, relative to the row's peak, on white noise.
    out : ndarray, optional
        Where to put the coefficients: C-contiguous, and of their exact shape and type. It may be memory-mapped.
    threads : int, optional
        The most threads to use; by default OpenMP's number.
    quantity : {"coefficients", "power", "modulus"}
        What to store: W, abs(W)² or abs(W).
    precision : {"double", "single"}
        How to store it. The arithmetic is always double.
    progress : bool or callable
        Show a progress bar, or call ``progress(done, total)`` now and then.
    w_max, n_d, n_chi : optional
        The parameter of ``"v97"``, ``"m02"`` or ``"a19"``. `fortcwt.paper.parameters` gives the defaults.

    Returns
    -------
    Transform
        Its `coefficients` have shape (*other axes, scales, positions).

    Raises
    ------
    ValueError, TypeError
        For bad input, before any work.
    MemoryError
        If the result would not fit.
    """
    options = Options(
        scales=scales, frequencies=frequencies, voices=voices, method=method, boundary=boundary, norm=norm
    )
    options.update(Options(hop=hop, tol=tol, threads=threads, w_max=w_max, n_d=n_d, n_chi=n_chi))
    storage = Storage(quantity, precision)
    record = read_record(signal, axis, dx)
    return transform_record(set_up_for(record, wavelet, options), storage, record, out, progress)


def transform_record(setup: Setup, storage: Storage, record: Record, out: Any, progress: Progress) -> Transform:
    """The transform of a checked signal."""
    if not is_lazy(record.samples):
        coefficients = compute(setup, storage, record.samples, out=out, progress=progress)
    elif out is not None or progress:
        raise ValueError("a Dask array's coefficients are lazy: use Dask's own store() and progress bar")
    else:
        coefficients = lazy_transform(setup, storage, record.samples)
    mean = record.samples.sum(axis=-1, dtype=np.promote_types(record.samples.dtype, float)) / record.n
    return Transform(
        coefficients=coefficients, mean=mean, quantity=storage.quantity, **row_fields(setup, record.labels)
    )


class Plan:
    """A transform for signals of `n` samples, set up once.

    It takes the keywords of `cwt`, except for `out` and `progress`, which belong to each call.
    Several threads may call it at once, and it pickles.
    """

    def __init__(
        self,
        n: int,
        wavelet: str | Wavelet = "morlet",
        *,
        quantity: str = "coefficients",
        precision: str = "double",
        **options: Unpack[Options],
    ) -> None:
        self._storage = Storage(quantity, precision)
        self._axis, self._dx = options.get("axis", -1), options.get("dx")
        self._setup = set_up(whole("n", n, 2), wavelet, *read_spacing(self._dx), options)
        self._setup.prepared()

    def __call__(self, signal: ArrayLike, out: NDArray[Any] | None = None, *, progress: Progress = False) -> Transform:
        """The same result as `cwt` gives."""
        record = read_record(signal, self._axis, self._dx)
        settings = self._setup.settings
        if record.n != settings.n:
            raise ValueError(f"this plan is for {settings.n} samples, but the signal has {record.n}")
        if record.dx != settings.dx:
            raise ValueError(f"the signal's own spacing is {record.dx:g}, but this plan was made without dx")
        return transform_record(self._setup, self._storage, record, out, progress)

    @property
    def scales(self) -> NDArray[np.float64]:
        """The rows' scales."""
        return self._setup.settings.unit.attach(self._setup.scales.copy(), -1)

    @property
    def frequencies(self) -> NDArray[np.float64]:
        """The rows' frequencies."""
        return self._setup.settings.unit.attach(self._setup.frequencies.copy(), -1)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of one signal's coefficients, (scales, positions)."""
        return len(self._setup.scales), self._setup.settings.positions

    def __repr__(self) -> str:
        s = self._setup.settings
        return f"<Plan: {s.n} samples to {self.shape}, {s.wavelet!r}, {s.boundary}, {s.method}>"


def cwt_blocks(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    block: int = 8,
    quantity: str = "coefficients",
    precision: str = "double",
    **options: Unpack[Options],
) -> Iterator[Transform]:
    """The transform, `block` scales at a time, with exactly the numbers of `cwt`, whose keywords it takes.

    Only the blocks that you keep stay in memory.
    """
    storage, size = Storage(quantity, precision), whole("block", block)
    record = read_record(signal, options.get("axis", -1), options.get("dx"))
    if is_lazy(record.samples):
        raise TypeError("cwt of a Dask array is in blocks already: iterate over its coefficients.blocks")
    setup = set_up_for(record, wavelet, options)
    mean = record.samples.sum(axis=-1) / record.n
    return (
        Transform(
            coefficients=compute(setup, storage, record.samples, rows),
            mean=mean.copy(),
            quantity=quantity,
            **row_fields(setup, record.labels, rows),
        )
        for rows in (slice(first, first + size) for first in range(0, len(setup.scales), size))
    )

"""The transform: in one call, or in blocks of scales."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Never, Unpack, cast

from numpy.typing import ArrayLike

from .._base import (
    Array,
    Boundary,
    Foreign,
    Gaps,
    Method,
    Norm,
    Precision,
    Progress,
    Quantity,
    TimeUnit,
    is_lazy,
    whole,
)
from .._engine import ALL_ROWS, Setup, Storage, compute, lazy_transform, mean_of, set_up
from .._inputs import ANYTHING, LAST_AXIS, OPTIONS, Options, Record, blank_out, read_record, refuse_unknown
from .._models import Wavelet
from .._results import rows_of
from .fields import FieldTransform
from .results import Transform


def cwt(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    dx: Foreign = None,
    x: Foreign = None,
    unit: TimeUnit | None = None,
    gaps: Gaps = "raise",
    scales: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    periods: Foreign = None,
    wavenumbers: ArrayLike | None = None,
    widths: Foreign = None,
    voices: int = 8,
    method: Method = "auto",
    boundary: Boundary | Sequence[Boundary] | Mapping[Hashable, Boundary] = "symmetric",
    norm: Norm = "l2",
    axis: Hashable = LAST_AXIS,
    hop: int | Sequence[int] | Mapping[Hashable, int] = 1,
    tol: float = 1e-12,
    out: Array | None = None,
    threads: int | None = None,
    quantity: Quantity = "coefficients",
    precision: Precision = "double",
    progress: Progress = False,
    w_max: float | None = None,
    n_d: int | None = None,
    n_chi: int | None = None,
    angles: int | ArrayLike | None = None,
    aspect: float = 1.0,
    **unknown: Never,
) -> Transform:
    """The continuous wavelet transform, W(w, x) = ∫ f(u) √w ψ(w (x − u)) du.

    f is the band-limited interpolant of the samples.

    Parameters
    ----------
    signal : array_like
        Real or complex, of any shape, with 2 samples or more. An object of pandas, xarray, Neo or pynapple
        supplies its own spacing and positions. A Dask array gives lazy coefficients.
    wavelet : str or Wavelet
        ``"morlet"``, ``"mexican_hat"``, ``"paul"``, ``"morse"``, ``"cbsw"``, ``"gdw"``, ``"cwgdw"``,
        ``"mw"``, or an object such as ``Morlet(8)``.
    dx : float, timedelta or Quantity, optional
        The sample spacing. By default it is the signal's own, or 1.
    x : array_like, optional
        The samples' positions, in place of `dx`: numbers, dates, a Quantity or an Astropy Time.
    unit : str, optional
        What to count times in: "s", "ms", "min", "h", "d", "month" or "yr". By default that is seconds, or years for
        calendar months. Plain numbers may be given any name. ``"sample"`` counts any axis in samples, unchecked.
    gaps : {"raise", "inpaint", "fill"}
        What to do with NaN, masked samples and absent rows. ``"inpaint"`` gives each its expected value under the
        record's own spectrum, and joins the chunks of a lazy signal to do so. ``"fill"`` draws straight lines across
        the gaps of a line. The cone of influence marks the cells that they disturb.
    frequencies, periods, wavenumbers, widths, scales : array_like, optional
        The rows, by at most one of these. Scales are inverse widths. By default the rows run from half a
        cycle in the record up to Nyquist.
    voices : int
        Rows to an octave in the default grid.
    method : {"auto", "fft", "v97", "m02", "a19"}
        ``"auto"`` is exact to `tol` and the fastest. The others are the algorithms of Wang & He 2023.
    boundary : {"symmetric", "periodic", "zero"}
        How the record continues beyond its ends.
    norm : {"l2", "amplitude"}
        Under ``"l2"`` every wavelet has unit energy. Under ``"amplitude"`` a tone's row shows its amplitude.
    axis : int, str or tuple
        The axis of position, or its name. Two or three axes make the transform of a map or a cube, and `dx`, `x`,
        `boundary` and `hop` may then be tuples too, or dictionaries by the name of the dimension.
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
    angles : int or array_like, optional
        For a map, the directions of the directional Morlet: radians, or a number of them over half a turn.
    aspect : float
        How many times wider that wavelet is across its wave than along it.

    Returns
    -------
    Transform
        Its `coefficients` have shape (*other axes, scales, positions). Several axes give a `FieldTransform`.

    Raises
    ------
    ValueError, TypeError
        For bad input, before any work.
    MemoryError
        If the result would not fit.

    Examples
    --------
    >>> t = np.arange(1000) / 100
    >>> result = fortcwt.cwt(3 * np.sin(2 * np.pi * 5 * t), dx=0.01, frequencies=[2, 5, 12], norm="amplitude")
    >>> abs(result.coefficients[:, 500]).round(2)
    array([0.  , 3.  , 0.01])
    """
    arguments = locals()
    options = {name: arguments[name] for name in OPTIONS}
    if unknown:
        refuse_unknown(unknown, (*OPTIONS, "out", "quantity", "precision", "progress"))
    storage = Storage(quantity, precision)
    record = read_record(signal, options, ANYTHING)
    return transform_record(set_up(record.layout, wavelet, options), storage, record, out, progress)


def transform_record(
    setup: Setup,
    storage: Storage,
    record: Record,
    out: Array | None = None,
    progress: Progress = False,
    rows: slice = ALL_ROWS,
) -> Transform:
    """Some consecutive rows of the transform of a record."""
    if not is_lazy(record.samples):
        coefficients = compute(setup, storage, record.samples, rows, out, progress)
    elif out is not None or progress:
        raise ValueError("a Dask array's coefficients are lazy: use Dask's own store() and progress bar")
    else:
        coefficients = lazy_transform(setup, storage, record.samples)
    rank = setup.settings.rank
    kind = Transform if rank == 1 else cast("type[Transform]", FieldTransform)
    coefficients = blank_out(coefficients, record.labels.missing, rank)
    mean = blank_out(mean_of(record.samples, rank), record.labels.missing, rank)
    return kind(coefficients=coefficients, mean=mean, quantity=storage.quantity, **rows_of(setup, record.labels, rows))


def cwt_blocks(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    block: int = 8,
    quantity: Quantity = "coefficients",
    precision: Precision = "double",
    **options: Unpack[Options],
) -> Iterator[Transform]:
    """The transform, `block` scales at a time, with exactly the numbers of `cwt`, whose keywords it takes.

    Only the blocks that you keep stay in memory.

    Examples
    --------
    >>> [len(block.scales) for block in fortcwt.cwt_blocks(np.sin(np.arange(1024)), block=32)]
    [32, 32, 16]
    """
    storage = Storage(quantity, precision)
    size = whole("block", block)
    record = read_record(signal, options, ANYTHING)
    if is_lazy(record.samples):
        raise TypeError("cwt of a Dask array is in blocks already: iterate over its coefficients.blocks")
    setup = set_up(record.layout, wavelet, options)
    blocks = (slice(first, first + size) for first in range(0, setup.rows, size))
    return (transform_record(setup, storage, record, rows=rows) for rows in blocks)

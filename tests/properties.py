"""Properties that every public function has, on random cases. Each case is drawn from its seed alone.

As a program, it checks cases for as long as it is asked to: see ./dev soak --help.
"""

import argparse
import itertools
import time
import warnings

import numpy as np

import fortcwt

BOUNDARIES = ("periodic", "symmetric", "zero")
ONE_SIDED = ["morlet", "paul", "morse", fortcwt.Morlet(12), fortcwt.Morlet(6).conjugate(), fortcwt.Morse(2, 5.5)]
WAVELETS = [*ONE_SIDED, "mexican_hat", "gdw", "cwgdw", "cbsw", "mw", fortcwt.DOG(1), fortcwt.DOG(6)]
#: Built-in wavelets, beside the same ones given as a function, as a spectrum and as samples.
_X = np.linspace(-12, 12, 2401)
TWINS = [
    (shape, twin)
    for shape in (fortcwt.Morlet(6), fortcwt.Morlet(40), fortcwt.DOG(3))
    for twin in (
        fortcwt.Wavelet.from_function(shape.psi),
        fortcwt.Wavelet.from_spectrum(shape.psi_hat),
        fortcwt.Wavelet.from_samples(shape.psi(_X), _X),
    )
]


class Case:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.n = int(np.exp(self.random.uniform(np.log(8), np.log(self.pick([300, 300, 300, 6000])))))
        frequencies = np.exp(self.random.uniform(np.log(1.5 / self.n), np.log(0.45), self.random.integers(2, 7)))
        self.options = {"frequencies": frequencies, "boundary": self.pick(BOUNDARIES), "hop": self.pick([1, 1, 2, 5])}
        self.norm = self.pick(["l2", "amplitude"])

    def pick(self, choices):
        return choices[self.random.integers(len(choices))]

    def signal(self, may_be_complex=False):
        values = self.random.standard_normal(self.n)
        return values + 1j * self.random.standard_normal(self.n) if may_be_complex and self.pick([0, 1]) else values


def same(found, expected, tolerance=1e-9):
    """Relative to the largest that is expected."""
    size = np.abs(np.nan_to_num(expected)).max(initial=0)
    np.testing.assert_allclose(found, expected, 0, tolerance * size + 1e-300)


def sizes_and_units(case):
    """Scaling the signal, or changing the unit of dx, changes a result by a known factor."""
    wavelet, a, b, options = case.pick(ONE_SIDED), case.signal(), case.signal(), dict(case.options)
    tone = np.cos(0.7 * np.arange(case.n)) + a / 10
    bump = np.exp(-((np.arange(case.n) - case.n / 2.1) ** 2) / 8) + a / 100
    # Each result, and its powers of the signal's size and of dx.
    measure, size_power, unit_power = case.pick(
        [
            (lambda s, o: fortcwt.cwt(s * a, wavelet, **o).coefficients, 1, 0.5),
            (lambda s, o: fortcwt.cwt(s * a, wavelet, quantity="modulus", norm="amplitude", **o).coefficients, 1, 0),
            (lambda s, o: fortcwt.power_spectrum(s * a, wavelet, b, 3, **o).env_power, 2, 1),
            (lambda s, o: fortcwt.cross_spectrum(s * a, b / s, wavelet, max_lag=1, **o).lagged_correlation, 0, 0),
            (lambda s, o: fortcwt.cross_transform(s * a, s * b, wavelet, **o).cross, 2, 1),
            (lambda s, o: fortcwt.coherence(s * a, s * b, wavelet, **o).coherence, 0, 0),
            (lambda s, o: fortcwt.bicoherence(s * a, wavelet, **o).bicoherence, 0, 0),
            (lambda s, o: fortcwt.modulus_maxima(s * a, **o).modulus.max(initial=0), 1, 0.5),
            (lambda s, o: fortcwt.icwt(fortcwt.cwt(s * a, wavelet, dx=o["dx"], boundary="periodic")), 1, 0),
            (lambda s, o: fortcwt.significance(fortcwt.cwt(a, wavelet, **o), fortcwt.RedNoise(s * s, 0.5)), 2, 1),
            (lambda s, o: fortcwt.wwz(s * a, dx=o["dx"], frequencies=o["frequencies"]).coefficients, 1, 0),
            (lambda s, o: fortcwt.ridges(s * tone, wavelet, dx=o["dx"]).amplitude, 1, 0),
            (lambda s, o: fortcwt.synchrosqueeze(s * a, wavelet, **o).coefficients.sum(0), 1, 0),
            (lambda s, o: fortcwt.peaks(s * bump, dx=o["dx"]).width, 0, 1),
        ]
    )
    # Powers of two, near 1e±150, leave every threshold's verdict as it was.
    size, dx = case.pick([(2.0**498, 1.0), (2.0**-498, 1.0), (1.0, 2.0**40), (1.0, 2.0**-60)])
    found = measure(size, options | {"dx": dx, "frequencies": options["frequencies"] / dx})
    same(found / (size**size_power * dx**unit_power), measure(1.0, options | {"dx": 1.0}), 1e-7)


def reductions(case):
    """Each reduction is the same sum over cwt, for real, complex and mixed signals, under both norms."""
    wavelet, a, b, environment = case.pick(WAVELETS), case.signal(True), case.signal(True), case.signal()
    options, exclude_coi = case.options | {"norm": case.norm}, case.pick([False, True])
    first, second = (fortcwt.cwt(signal, wavelet, **options) for signal in (a, b))
    counted, is_low = ~(first.coi & exclude_coi), environment[:: options["hop"]] < 0
    products = first.coefficients * second.coefficients.conj()

    def mean(values, where):
        return np.where(where.any(1), (values * where).sum(1) / np.maximum(where.sum(1), 1), np.nan)

    def close(found, expected):
        np.testing.assert_allclose(found, expected, 0, 1e-10 * max(first.power.max(), second.power.max()))

    same(fortcwt.cross_transform(a, b, wavelet, **options).cross, products)
    options |= {"exclude_coi": exclude_coi}
    close(fortcwt.power_spectrum(a, wavelet, **options).power, mean(first.power, counted))
    close(
        fortcwt.power_spectrum(a, wavelet, environment, [-9, 0, 9], **options).env_power[0],
        mean(first.power, counted & is_low),
    )
    pair = fortcwt.cross_spectrum(a, b, wavelet, environment=environment, bins=[-9, 0, 9], **options)
    close([pair.cross, pair.power_b], [mean(products, counted), mean(second.power, counted)])
    close(pair.env_cross[0], mean(products, counted & is_low))


def methods_agree(case):
    """The default method gives the plain one's numbers."""
    wavelet, signal, options = case.pick(WAVELETS), case.signal(True), case.options | {"norm": case.norm}
    plain = fortcwt.cwt(signal, wavelet, method="fft", **options | {"hop": 1}).coefficients
    np.testing.assert_allclose(
        fortcwt.cwt(signal, wavelet, **options).coefficients,
        plain[:, :: options["hop"]],
        0,
        1e-12 * np.abs(plain).max(),
    )


def own_wavelets(case):
    """A wavelet given as a function, a spectrum or samples equals the built-in one."""
    (shape, twin), signal = case.pick(TWINS), case.signal()
    found, expected = (fortcwt.cwt(signal, wavelet, **case.options).coefficients for wavelet in (twin, shape))
    np.testing.assert_allclose(found, expected, 0, 1e-8 * np.abs(signal).max())


def edits(case):
    """Unedited coefficients invert, and edited ones give little more than went in, unless the inverse refuses."""
    wavelet, signal = case.pick([*WAVELETS[:-2], fortcwt.Morlet(40)]), case.signal()[:400]
    result = fortcwt.cwt(signal, wavelet, voices=case.pick([1, 2, 8]), boundary=case.options["boundary"])
    try:
        back = fortcwt.icwt(result)
        result.coefficients[case.random.random(result.coefficients.shape) < case.pick([0.01, 0.5])] = 0
        edited = fortcwt.icwt(result)
    except ValueError as error:
        assert "voices" in str(error)  # noqa: PT017
        return
    same(back, signal, 1e-8)
    assert edited.std() < 3 * signal.std()


def fields(case):
    """A field's transform is the plain one's, its spectrum a sum over it, and its inverse the field."""
    rank = case.pick([2, 2, 3])
    field = case.random.standard_normal(case.random.integers(2, 48 if rank == 2 else 14, rank))
    angles = case.pick([None, 8]) if rank == 2 else None
    options = {"axis": tuple(range(rank)), "angles": angles, "dx": tuple(case.random.uniform(0.6, 1.6, rank))}
    options |= {"boundary": tuple(case.pick(BOUNDARIES[:2]) for _ in range(rank)), "voices": 4 if angles else 2}
    wavelet = "morlet" if angles else case.pick(["gdw", "cwgdw", "mexican_hat"])
    result = fortcwt.cwt(field, wavelet, norm=case.norm, **options)
    same(result.coefficients, fortcwt.cwt(field, wavelet, method="fft", norm=case.norm, **options).coefficients, 1e-12)
    same(
        fortcwt.power_spectrum(field, wavelet, norm=case.norm, **options).power,
        result.power.mean(tuple(range(-rank, 0))),
    )
    same(fortcwt.icwt(result), field)


PROPERTIES = [
    sizes_and_units,
    sizes_and_units,
    reductions,
    reductions,
    methods_agree,
    methods_agree,
    own_wavelets,
    edits,
    fields,
]


def check(seed):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "the bispectrum, though not the bicoherence, is too")  # a cube of 1e150
        warnings.filterwarnings("ignore", "under the periodic boundary the two ends")
        PROPERTIES[seed % len(PROPERTIES)](Case(seed))


def soak():
    parser = argparse.ArgumentParser(prog="./dev soak", description="Check random cases, and name the seeds that fail.")
    parser.add_argument("minutes", type=float, nargs="?", default=10, help="how long to go on; 10 by default")
    parser.add_argument("--first", type=int, default=1000, help="the seed to start from")
    arguments, failures = parser.parse_args(), 0
    deadline = time.monotonic() + 60 * arguments.minutes
    for seed in itertools.count(arguments.first):
        try:
            check(seed)
        except Exception as error:
            failures += 1
            print(
                f"seed {seed}, {PROPERTIES[seed % len(PROPERTIES)].__name__}: {' '.join(str(error).split())[:300]}",
                flush=True,
            )
        if time.monotonic() > deadline:
            break
    print(f"{seed + 1 - arguments.first} cases, {failures} failed")
    return failures > 0


if __name__ == "__main__":
    raise SystemExit(soak())

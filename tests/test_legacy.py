"""Scripts written for pyFortranCWT run unchanged."""

import importlib

import numpy as np
import pytest

import fortcwt
from helpers import PROJECT, noise, row_errors, run_python
from m02cwt.m02cwt import m02cwt

pytestmark = pytest.mark.core

OUTPUTS = np.load(PROJECT / "tests/data/pyfortrancwt_outputs.npz")
#: The authors' V97 has a slightly wrong pole, and their M02 normalises MW 3e-6 off.
AGREEMENT = {"fft": 1e-12, "v97": 3e-3, "m02": 1e-5, "a19": 1e-5}


@pytest.mark.parametrize("case", [key.removesuffix("/cwt") for key in OUTPUTS if key.endswith("/cwt")])
def test_results_match_the_authors(case):
    n, boundary, method, wavelet = case.split("/")
    signal, length, expected = OUTPUTS[f"{n}/{boundary}"], OUTPUTS[f"{n}/lbox"], OUTPUTS[f"{case}/cwt"]
    module = getattr(importlib.import_module(f"{method}cwt.{method}cwt"), f"{method}cwt")
    routine = getattr(module, f"{'c' if wavelet == 'mw' else 'r'}{method}cwt_{boundary}")
    assert routine(signal, length, OUTPUTS[f"{n}/nsubs"], wavelet) is None
    np.testing.assert_allclose(module.scales, OUTPUTS[f"{case}/scales"], rtol=1e-13)
    found = module.realcwt + 1j * module.imagcwt if wavelet == "mw" else module.cwt
    assert row_errors(found, expected).max() < AGREEMENT[method]
    module.scales = module.cwt = module.realcwt = module.imagcwt = None


def test_results_are_none_until_the_first_call():
    code = "from v97cwt.v97cwt import v97cwt as m; print(m.scales, m.cwt, m.realcwt, m.imagcwt)"
    assert run_python(code).split() == ["None"] * 4


@pytest.mark.parametrize(
    ("ours", "names"),
    [
        ("cbsw", ["CBSW", "cubic BSW", "cubic B-spline wavelet"]),
        ("gdw", ["GDW", "Gaussian-derived wavelet", "Gaussian derived wavelet", b"gdw"]),
        ("cwgdw", ["CWGDW", "cosine-weighted GDW", "cosine-weighted Gaussian derived wavelet"]),
        ("mw", ["MW", "MorletW", "Morlet wavelet"]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*Nyquist")
def test_old_names_and_keywords_work_without_clearing_between_calls(ours, names):
    routine = m02cwt.cm02cwt_zerobc if ours == "mw" else m02cwt.rm02cwt_zerobc
    for n, name in enumerate(names, 40):
        routine(signal=list(noise(n)), lbox=2.0, nsubs=2, wavelet_name=name, nmesh=n)
        expected = fortcwt.cwt(noise(n), ours, dx=2 / n, scales=m02cwt.scales, method="m02", boundary="zero")
        np.testing.assert_array_equal(m02cwt.realcwt if ours == "mw" else m02cwt.cwt, expected.coefficients.real)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((1, 2, "haar"), "no wavelet 'haar'"),
        ((1, 2, "mw"), "c routines"),
        ((0, 2, "gdw"), "lbox"),
        ((1, 2, "gdw", 9), "nmesh"),
    ],
)
def test_bad_arguments_raise_and_keep_the_last_result(arguments, text):
    m02cwt.cwt = kept = np.ones(1)
    with pytest.raises(ValueError, match=text):
        m02cwt.rm02cwt_periodbc(noise(16), *arguments)
    assert m02cwt.cwt is kept

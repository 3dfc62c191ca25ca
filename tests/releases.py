"""What each release recorded, and how to compare today's numbers with it. See release/README.md."""

import importlib
import re
from fnmatch import fnmatchcase

import numpy as np

from helpers import PROJECT

FOLDER = PROJECT / "tests/release"
RELEASES = ("21fa9fb", "bc49ae0")

#: Processors round differently, and some results magnify that. The first pattern that a name matches gives the error
#: allowed, as a share of the largest value.
LIMITS = {
    "^coherence|^uses: coherence": 1e-4,  # its smoothing is defined to that much
    "m02|a19|unsegmented|^legacy$": 1e-6,  # fourfold sums
    "_single$": 1e-6,
    r"[ _/]fit\b": 1e-6,  # a search finds a smooth minimum only to about the square root of the rounding
    "": 1e-10,
}


def program_of(release):
    return importlib.import_module(f"release.{release}.program")


def recorded_numbers(release):
    with np.load(FOLDER / release / "python.npz") as numbers:
        return dict(numbers)


def corrections(release, language):
    """The patterns of names that the README lists as corrected since that release."""
    rows = re.findall(rf"^\| {release} \| {language} \|(.*?)\|", (FOLDER / "README.md").read_text(), re.MULTILINE)
    return [pattern for row in rows for pattern in re.findall("`(.*?)`", row)]


def matches(name, patterns):
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def limit_for(name):
    return next(limit for pattern, limit in LIMITS.items() if re.search(pattern, name))


def check_array(name, found, expected):
    assert (found.shape, found.dtype.kind) == (expected.shape, expected.dtype.kind), name
    if expected.dtype.kind not in "fc":
        np.testing.assert_array_equal(found, expected, name)
        return
    limit = limit_for(name)
    if expected.dtype in (np.float32, np.complex64):
        limit = max(limit, 1e-6)
    largest = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    np.testing.assert_allclose(found, expected, rtol=0, atol=limit * largest, err_msg=name)


def check_printed(output, release, language):
    """Each line that a compiled program prints is a name, a status and some numbers."""
    recorded = (FOLDER / release / f"{language.lower()}.txt").read_text()
    corrected = corrections(release, language)
    for line, recorded_line in zip(output.splitlines(), recorded.splitlines(), strict=True):
        name, status, *values = line.split()
        assert [name, status] == recorded_line.split()[:2]
        if not matches(name, corrected):
            limit = limit_for(name)
            expected = np.double(recorded_line.split()[2:])
            np.testing.assert_allclose(np.double(values), expected, rtol=limit, atol=limit, err_msg=name)

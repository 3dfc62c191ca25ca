"""The first thousand of the random cases that ./dev soak checks, and each stated limit from both sides."""

import numpy as np
import pytest

import fortcwt
import properties
from helpers import noise

pytestmark = pytest.mark.core
SHORT, MAP = noise(40), {"signal": noise((4, 4)), "axis": (0, 1), "frequencies": [0.3]}


@pytest.mark.parametrize("first", range(0, 1000, 100))
def test_random_cases(first):
    for seed in range(first, first + 100):
        properties.check(seed)


LIMITS = {
    "omega0, low": (lambda v: fortcwt.cwt(SHORT, fortcwt.Morlet(v)).power, 0.1, 0.09),
    "omega0, high": (lambda v: fortcwt.cwt(SHORT, fortcwt.Morlet(v)).power, 1000, 1001),
    "Paul": (lambda v: fortcwt.cwt(SHORT, fortcwt.Paul(v)).power, 100, 101),
    "DOG": (lambda v: fortcwt.cwt(SHORT, fortcwt.DOG(v)).power, 100, 101),
    "gamma, low": (lambda v: fortcwt.cwt(SHORT, fortcwt.Morse(v, 3)).power, 0.5, 0.49),
    "gamma, high": (lambda v: fortcwt.cwt(SHORT, fortcwt.Morse(v, 3)).power, 50, 51),
    "beta, low": (lambda v: fortcwt.cwt(SHORT, fortcwt.Morse(3, v)).power, 0.5, 0.49),
    "beta, high": (lambda v: fortcwt.cwt(SHORT, fortcwt.Morse(3, v)).power, 1000, 1001),
    "scale": (lambda v: fortcwt.cwt(SHORT, scales=[v]).power, 1e-15, 9e-16),
    "voices": (lambda v: fortcwt.cwt(SHORT[:2], voices=v, boundary="periodic").power, 10**6, 10**6 + 1),
    "bins": (lambda v: fortcwt.power_spectrum(SHORT, "gdw", SHORT, v, scales=[1]).counts, 10**5, 10**5 + 1),
    "lags": (lambda v: fortcwt.cross_spectrum(SHORT, SHORT, max_lag=v).lagged_correlation, 39, 40),
    "smoothing": (lambda v: fortcwt.coherence(SHORT, SHORT, smoothing=(v, v)).coherence, 1000, 1001),
    "angles": (lambda v: fortcwt.cwt(**MAP, angles=v).power, 1024, 1025),
    "aspect, low": (lambda v: fortcwt.cwt(**MAP, angles=2, aspect=v).power, 0.01, 0.009),
    "aspect, high": (lambda v: fortcwt.cwt(**MAP, angles=2, aspect=v).power, 100, 101),
    "ridges": (lambda v: fortcwt.ridges(SHORT, count=v).modes, 100, 101),
}


@pytest.mark.parametrize(("call", "within", "beyond"), LIMITS.values(), ids=LIMITS)
def test_a_parameter_works_up_to_its_limit_and_is_refused_beyond(call, within, beyond):
    assert np.isfinite(call(within)).all()
    with pytest.raises(ValueError, match=r"\d"):
        call(beyond)

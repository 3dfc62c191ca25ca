"""lightkurve needs pandas 2, so ./dev check runs these, with the tests of axes, in an environment of their own."""

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time

import fortcwt

lightkurve = pytest.importorskip("lightkurve")


def test_a_light_curve_is_shown_its_call_which_then_works():
    days = 1400 + np.delete(np.arange(2000), np.arange(900, 950)) / 48
    flux = np.where(np.arange(1950) == 70, np.nan, np.cos(2 * np.pi * days / 2))
    table = lightkurve.LightCurve(time=Time(days, format="btjd"), flux=flux * u.electron / u.s)
    with pytest.raises(TypeError, match=r"cwt\(table\['flux'\], x=table\['time'\], gaps='inpaint'\)"):
        fortcwt.cwt(table)
    result = fortcwt.cwt(table["flux"], x=table["time"], gaps="fill", unit="d", periods=[2], norm="amplitude")
    assert np.median(np.abs(result.coefficients[~result.coi])) == pytest.approx(1, rel=1e-3)
    assert result.plot().get_xlabel() == "time (BTJD)"

import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from asteroid_gnc.core.units import to_si


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("20.25 km", "m", 20250),
        ("5.27h", "s", 18972),
        ("15 deg", "rad", math.pi / 12),
        ("1e-3", "m", 0.001),
        ("4.4627e-4 km^3/s^2", "m^3/s^2", 4.4627e5),
        ("2.67 g/cm3", "kg/m^3", 2670),
        ("5 mm/s²", "m/s^2", 0.005),
        ("10%", "", 0.1),
        ("20 mN m", "N m", 0.02),
        ("1 rpm", "rad/s", math.pi / 30),
    ],
)
def test_converts(text, unit, value):
    assert to_si(text, unit) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("5 h", "m", "wrong dimension"),
        ("15 deg", "", "wrong dimension"),
        ("1 Hz", "rad/s", "wrong dimension"),
        ("3 furlong", "m", "unknown unit"),
        ("20,25 km", "m", "point for decimals"),
        ("nan", "m", "not a finite number"),
    ],
)
def test_refuses(text, unit, cause):
    with pytest.raises(ValueError, match=cause):
        to_si(text, unit)


@given(st.text("0123456789.e-^/* kmshaugdN%", max_size=40))
def test_any_text_is_a_number_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert isinstance(to_si(text, "m"), float)

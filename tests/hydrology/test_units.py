"""Loads and flows take their units from one table."""

import pytest

from rsra_kernel.support.units import grams_in, size_of


@pytest.mark.parametrize(
    ("unit", "grams"),
    [
        ("kilogram", 1e3),
        ("Kilograms of P per year", 1e3),
        ("kg N/yr", 1e3),
        ("kg a-1", 1e3),
        ("公斤", 1e3),
        ("g", 1),
        ("Mg", 1e6),
        ("metric tons", 1e6),
        ("万吨", 1e10),
        ("lbs", 453.59237),
        ("thousand pounds", 453_592.37),
    ],
)
def test_a_unit_of_yearly_load(unit, grams):
    assert grams_in(unit) == pytest.approx(grams)


@pytest.mark.parametrize("unit", ["kg/day", "kg per day", "kg/ha/yr", "tons", "m3", "bushels", ""])
def test_what_is_not_a_known_yearly_load_is_refused(unit):
    with pytest.raises(ValueError, match="cannot be turned"):
        grams_in(unit)


def test_sizes():
    assert [size_of(unit, "area") for unit in ("km²", "1000 ha", "head")] == [100, 1000, None]

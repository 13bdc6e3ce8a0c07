import pytest

from xhydroerr.align import units


@pytest.mark.parametrize(
    "spelling",
    ["m3/s", "m^3/s", "m**3 s**-1", "m³/s", "m³ s⁻¹", "m3.s-1", "CMS", "cumecs", "m3s", "m3s-1"],
)
def test_spellings_of_one_unit_are_the_same(spelling):
    assert units.same(spelling, "m3 s-1")
    assert not units.same(spelling, "ft3/s")


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("cfs", "m3/s", 0.3048**3),
        ("kcfs", "ft^3/s", 1000),
        ("l/s", "m3/s", 1e-3),
        ("ML/day", "m3/s", 1000 / 86_400),
        ("acre-ft/day", "cfs", 43_560 / 86_400),
        ("mgd", "L/d", 3_785_411.784),
        ("mm/h", "mm d-1", 24),
        ("kg m-2 s-1", "mm/day", 86_400),
        ("sq mi", "km2", 1.609344**2),
    ],
)
def test_factors_follow_the_definitions(source, target, factor):
    assert units.factor(source, target) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize("source", ["mm/d", "m", "degC", "no such unit", "(", "9^9^9^9"])
def test_what_is_no_discharge_has_no_factor(source):
    assert units.factor(source, "m3/s") is None


def test_a_square_can_be_read_again():
    assert units.same(units.squared("m3 s-1"), "m6/s2")

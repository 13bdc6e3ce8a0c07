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


@pytest.mark.parametrize(
    ("spellings", "per_cms"),
    [
        (["M3/S", "M^3/SEC", "cu m/s", "Cubic Meters Per Second", "meter^3 / sec"], 1),
        (["ML/DAY", "ml/d", "Ml d-1", "MLD", "megalitres/day"], 86.4),
        (["Mm3/day", "MM3/D", "mcm/d", "Mm^3 d-1", "hm3/d", "GL/day", "Mio m3/d"], 0.0864),
        (["L/S", "ls-1", "l s-1", "LPS", "kg/s"], 1000),
        (["cu ft/s", "FT3/S", "cubic feet per second", "cu. ft./sec"], 0.3048**-3),
        (["ml/s"], 1e6),
    ],
)
def test_the_reading_that_is_a_flow_wins_in_any_letter_case(spellings, per_cms):
    found = {spelling: units.factor("m3/s", spelling) for spelling in spellings}
    assert found == dict.fromkeys(spellings, pytest.approx(per_cms))


@pytest.mark.parametrize("depth", ["MM/DAY", "Mm/d", "mmd-1", "kg m**-2 d**-1", "kg/m2/day"])
def test_depths_per_day(depth):
    assert units.same(depth, "mm d-1")

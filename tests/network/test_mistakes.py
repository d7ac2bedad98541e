import pytest

from benchmarks.fleets import marker_only_text
from scourwatch.network.loading import network_from_sources
from tests.support.networks import plain_refusal, plain_river

MARKER = 'fixed_marker = "12 ft"\n'
PIER = """soffit = "20 ft"
fragility = { mean = 1.0, sd = 0.2 }
[[bridge.pier]]
id = "p1"
scour_curve = [["0 ft", "0 ft"], ["20 ft", "30 ft"]]
"""


def other(name, keys):
    return f'\n[[bridge]]\nid = "{name}"\ngauge = "g"\n{keys}\n'


def at(latitude, longitude):
    return f"{MARKER}latitude = {latitude}\nlongitude = {longitude}"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (MARKER + 'soffit = "500 ft"', "soffit (500 ft) is far above fixed_marker (12 ft)"),
        (MARKER + PIER + 'foundation_depth = "12 m"', 'pier "p1": foundation_depth has "12 m" in'),
        ('fixed_marker = "12 m"', 'fixed_marker has "12 m" in metres'),
        (MARKER + 'watch_level = "14 ft"', "watch_level (14 ft) is not below the marker"),
        (MARKER + 'watch_level = "2 ft"\nbed_level = "3 ft"', "always on watch"),
        (MARKER + 'gauge_relation = [["1 ft", "1 ft"], ["5 ft", "4 ft"]]', "does not span"),
        (MARKER + other("c", 'bed_level = "40 ft"\nfixed_marker = "50 ft"'), "is 40 ft from that"),
        (at(30.2, 97.7), "west is negative"),
        (at(-77.1, 38.9), "swapped"),
        (at(0, 0), "in the Atlantic"),
    ],
)
def test_a_slip_draws_one_warning(keys, words):
    (warning,) = plain_river(keys).warnings
    assert words in warning


def test_elevations_written_as_heights_are_seen_where_the_datum_is_given():
    river = plain_river('bed_level = "21 ft"\nfixed_marker = "33 ft"', 'datum = "20 ft NAVD88"')
    assert "if the levels are elevations, end each with NAVD88" in river.warnings[0]


def test_a_lost_sign_near_greenwich_is_seen_against_the_other_bridges():
    keys = at(55.07, 3.61) + other("c", at(55.1, -3.6)) + other("d", at(55.2, -3.7))
    (warning,) = plain_river(keys, top='timezone = "Europe/London"').warnings
    assert 'bridge "b"' in warning
    assert "west is negative" in warning


@pytest.mark.parametrize(
    ("zone", "place"),
    [
        ("America/Nome", (64.5, -165.4)),
        ("Pacific/Guam", (13.4, 144.8)),
        ("Europe/Madrid", (42.9, -8.5)),
        ("Asia/Shanghai", (39.5, 76.0)),
        ("Pacific/Auckland", (-43.5, 172.6)),
    ],
)
def test_a_true_place_draws_no_warning(zone, place):
    assert (
        plain_river(at(*place) + '\ntravel_time = "30 m"', top=f'timezone = "{zone}"').warnings
        == ()
    )


def fed(series, agency="usgs"):
    return f'\nfeed = {{ agency = "{agency}", series = "{series}" }}'


@pytest.mark.parametrize(
    ("gauge", "words"),
    [
        ('datum = "20 ft NAVD88"' + fed("01999001:63160"), "every level would be out by that"),
        ('datum = "-5 ft NAVD88"' + fed("01999001:63160"), "every level would be out by that"),
        ('datum = "9 mAOD"' + fed("1-level-stage-i-15_min-mAOD", "ea"), "every level would be out"),
        ('datum = "0 ft NAVD88"' + fed("01999001:63158"), "on NGVD29, and the sensor is on NAVD88"),
    ],
)
def test_a_series_of_elevations_takes_no_other_zero(gauge, words):
    assert words in plain_refusal(MARKER, gauge)


@pytest.mark.parametrize(
    ("code", "words"),
    [("00060", "discharge, not level"), ("00010", "known to give"), ("63160", "elevations too")],
)
def test_a_doubtful_series_that_the_first_release_took_still_loads(code, words):
    (warning,) = plain_river(MARKER, fed(f"01999001:{code}")).warnings
    assert words in warning


def test_a_marker_that_could_be_an_elevation_is_doubted_until_the_bed_settles_it():
    marker, zero = 'fixed_marker = "24.5 ft"', 'datum = "20 ft NAVD88"'
    assert "could be an elevation, 4.5 ft above" in plain_river(marker, zero).warnings[0]
    assert not plain_river(f'{marker}\nbed_level = "2 ft"', zero).warnings
    assert not plain_river(marker, 'datum = "462 ft NAVD88"').warnings


def test_plain_levels_beside_an_elevation_are_put_down_to_the_datum():
    keys = 'fixed_marker = "24.5 ft NAVD88"\nwatch_level = "22 ft"\nsoffit = "28 ft"'
    said = " ".join(plain_river(keys, 'datum = "10 ft NAVD88"').warnings)
    assert "watch_level and soffit are read as gauge heights" in said
    assert "swapped" not in said


@pytest.mark.parametrize(("bridges", "warned"), [(2000, False), (2001, True)])
def test_a_whole_region_in_one_file_draws_a_warning(bridges, warned):
    network = network_from_sources({"state.toml": marker_only_text("state", 1, bridges)})
    said = "state.toml: its 2,001 bridges are taken as one river"
    assert [each.startswith(said) for each in network.rivers[0].warnings] == [True] * warned

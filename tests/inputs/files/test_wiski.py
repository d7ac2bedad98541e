import pytest

from scourwatch.errors import InputError
from scourwatch.monitor.events import Reading
from tests.support.reading_files import at, wiski


def test_an_export_is_in_gmt_all_summer_whatever_the_networks_zone(read):
    content = wiski("01/07/2019 12:00:00,0.5,G,102")
    assert read(content, sensor="level") == [Reading(at("2019-07-01T12:00"), "level", 0.5)]
    assert "usual order" in read.notes


def test_a_stated_zone_wins(read):
    content = "Time zone,UTC+01:00\n" + wiski("21/07/2019 12:00:00,0.5,G,102")
    assert read(content, sensor="level")[0].time == at("2019-07-21T11:00")


def test_quality_codes_become_flags(read):
    codes = ["G;Ed", "U", "E;BL>", "S", "M", "Z"]
    content = wiski(*(f"21/07/2019 0{n}:00:00,1,{code},102" for n, code in enumerate(codes)))
    flags = [reading.flag for reading in read(content, sensor="level")]
    assert flags == ["good", "good", "suspect", "suspect", "suspect"]
    assert "1 missing value" in read.notes


def test_the_files_unit_wins_over_the_sensors(read):
    content = wiski("21/07/2019 00:00:00,250,G", "21/07/2019 00:15:00,-999999,G", unit="cm")
    assert [reading.value for reading in read(content, sensor="feet")] == [2.5]


def test_the_only_sensor_that_fits_needs_no_naming(read):
    content = wiski("21/07/2019 00:00:00,7,G", parameter="Flow", unit="m³/s").encode("latin-1")
    assert read(content) == [Reading(at("2019-07-21T00:00"), "flow", 7)]


@pytest.mark.parametrize(
    ("sensor", "options", "cause"),
    [
        (None, {}, "could be level, feet; choose, as in level="),
        ("flow", {}, 'sensor "flow" measures discharge'),
        ("level", {"parameter": "Precipitation", "unit": "mm"}, "holds 'Precipitation at"),
        ("level", {"unit": "psi"}, 'line 5: "psi" is not a unit of length'),
    ],
)
def test_a_series_that_does_not_fit_is_refused(read, sensor, options, cause):
    with pytest.raises(InputError, match=cause):
        read(wiski("21/07/2019 00:00:00,1,G", **options), sensor=sensor)


def test_line_numbers_survive_a_comment_of_several_lines(read):
    content = wiski('21/07/2019 00:00:00,1,G,102,,"Weed,\ncleared"', "21/07/2019 00:15:00,1,5,G")
    with pytest.raises(InputError, match="line 8: '5' is not a quality code"):
        read(content, sensor="level")


# Counts and peaks of the Environment Agency's records, found without this reader.
@pytest.mark.parametrize(
    ("name", "sensor", "count", "peak"),
    [
        ("warwick-level-2012", "level", 2880, 3.318),
        ("stratford-level-2012", "level", 2880, 1.889),
        ("armley-level-2015", "level", 32160, 5.217),
        ("armley-flow-2015", "flow", 32160, 344),
    ],
)
def test_real_exports_give_their_counts_and_peaks(read, field_data, name, sensor, count, peak):
    readings = read((field_data / "gauges" / f"wiski-{name}.csv").read_bytes(), sensor=sensor)
    assert max(reading.value for reading in readings) == peak
    assert [r.time - readings[0].time for r in readings] == list(range(0, 900 * count, 900))

"""Counts and peaks of public files, found without this reader."""

import pytest

from scourwatch.errors import InputError

FOOT = 0.3048


@pytest.mark.parametrize(
    ("name", "sensor", "series", "count", "peak"),
    [
        ("gauges/ea-hydrology-hebden.csv", "level", None, 2749, 0.289),
        ("gauges/ea-hydrology-flow.json", "flow", None, 31, 99.138),
        ("gauges/ea-flood-severn-2020.json", "level", None, 191, 4.848),
        ("gauges/ea-flood-mixed.csv", "flow", None, 1, 0.261),
        ("gauges/ea-flood-mixed.csv", "level", "E1660-level-stage", 1, 0.166),
        ("gauges/usgs-kentucky-2014.rdb", "level", None, 6871, 26.79 * FOOT),
        ("gauges/usgs-kentucky-2014.rdb", "flow", None, 6599, 65000 * FOOT**3),
        ("gauges/usgs-waterml-two-sites.json", "level", "01491000", 5, 6.48 * FOOT),
        ("gauges/usgs-waterml-two-sites.json", "flow", "01645000", 5, 474 * FOOT**3),
        ("gauges/usgs-ogc-collections.json", "level", None, 2, 1.76 * FOOT),
        ("gauges/usgs-waterml-no-data.json", "level", "12010000", 1, 5.26 * FOOT),
        ("gauges/kiwis-sepa.json", "level", "10048", 1, 0.433),
        ("gauges/kiwis-bom.csv", "flow", None, 3, 3.71),
        ("loggers/solinst-edge.csv", "level", None, 200, 19.3303),
        ("loggers/solinst-decimal-comma.csv", "level", None, 10, 18.1303),
        ("loggers/hobo.csv", "level", None, 2976, 1.306 * FOOT),
    ],
)
def test_counts_and_peaks(read, field_data, name, sensor, series, count, peak):
    readings = read((field_data / name).read_bytes(), sensor=sensor, series=series)
    assert len(readings) == count
    assert max(reading.value for reading in readings) == pytest.approx(peak)


def test_a_loggers_voltage_is_read_only_by_a_sensor_with_a_scale(read_raw, field_data):
    content = (field_data / "loggers/campbell-toa5.dat").read_bytes()
    readings = read_raw(content, series="CH4_v")
    assert len(readings) == 665
    assert max(reading.value for reading in readings) == pytest.approx(5.157177 * 0.5 - 2)


@pytest.mark.parametrize(
    ("name", "series", "cause"),
    [
        ("gauges/usgs-patuxent-rating.rdb", None, "is a USGS rating table"),
        ("peaks/usgs-patuxent-peaks.rdb", None, "annual peaks"),
        ("gauges/ea-flood-mixed.csv", None, "4 series could be"),
        ("gauges/usgs-waterml-no-data.json", "12025100", "no usable readings: 1 missing"),
        ("loggers/campbell-toa5.dat", None, 'but sensor "level" measures level'),
        ("payloads/chirpstack-undecoded.json", None, "no decoded object"),
    ],
)
def test_refusals_say_what_the_file_is(read, field_data, name, series, cause):
    with pytest.raises(InputError, match=cause):
        read((field_data / name).read_bytes(), sensor="level", series=series)

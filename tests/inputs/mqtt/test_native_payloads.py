import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scourwatch.inputs.mqtt.payloads import Sample, decode
from scourwatch.network.loading import network_from_sources
from tests.support.daemon import CHECK_RIVER

NETWORK = network_from_sources(
    {"river.toml": CHECK_RIVER.read_text().replace("UTC", "Europe/Paris")}
)
NOW = 1_800_000_000.0
MIDNIGHT = 1_736_467_200.0  # 2025-01-10T00:00:00Z


def read(payload, retained=False):
    return decode(NETWORK, "scourwatch/readings/upper-level", payload, NOW, retained)


@pytest.mark.parametrize(
    ("payload", "time", "value"),
    [
        (b"2.4", NOW, 2.4),
        (b" +.5\r\n\0", NOW, 0.5),
        (b'{"value": -1}', NOW, -1),
        (b'{"time": "2025-01-10T00:00:00Z", "value": 2.4, "battery": 12}', MIDNIGHT, 2.4),
        (b'\xef\xbb\xbf{"time": "2025-01-10 01:00", "value": "2.4"}', MIDNIGHT, 2.4),
        (b'{"time": 1736467200000, "value": 0}', MIDNIGHT, 0),
    ],
)
def test_a_reading_is_understood(payload, time, value):
    message = read(payload)
    assert (message.samples, message.fault) == ([Sample(time, "upper-level", value)], None)


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", "empty"),
        (b"\xff\xfe", "UTF-8"),
        (b'{"value": 2', "not JSON"),
        (b"2,4", "not JSON"),
        pytest.param(b"[" * 200_000, "nested", id="deep"),
        pytest.param(b" " * 300_000, "256 KB", id="large"),
        (b"null", "finite"),
        (b"NaN", "finite"),
        (b"1e999", "finite"),
        (b'{"value": true}', "finite"),
        (b'{"time": "noon", "value": 1}', "not a time"),
        (b'{"time": null, "value": 1}', "time is missing"),
        (b'{"timestamp": 1736467200, "value": 1}', 'name it "time"'),
        (b"[1, 2]", "item 1"),
        (b'[{"value": 1}, {"value": 2}]', "time is missing"),
    ],
)
def test_anything_else_gives_its_cause(payload, cause):
    message = read(payload)
    assert message.samples == []
    assert cause in message.fault


def test_a_bad_item_costs_a_list_none_of_its_good_ones():
    items = [{"time": MIDNIGHT + step, "value": value} for step, value in enumerate([1, None, 3])]
    message = read(json.dumps(items).encode())
    assert [sample.value for sample in message.samples] == [1, 3]
    assert message.fault.startswith("item 2")


def test_a_retained_value_is_not_taken_for_the_present_one():
    assert read(b"2.4", retained=True).samples == []


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text()


@given(st.fixed_dictionaries({"time": SCALARS | st.datetimes().map(str), "value": SCALARS}))
def test_any_object_gives_either_a_reading_or_a_cause(fields):
    message = read(json.dumps(fields).encode())
    assert bool(message.samples) != bool(message.fault)


def test_an_unforeseen_error_sets_the_payload_aside(monkeypatch):
    monkeypatch.setattr("scourwatch.inputs.mqtt.payloads.message.from_epoch", lambda *_: 1 / 0)
    message = read(b'{"time": 1736467200, "value": 1}')
    assert message.samples == []
    assert "ZeroDivisionError" in message.fault


@pytest.mark.parametrize("value", ["2.4", "-0", "7", "02", "2.", "1e999", "9" * 19, '"2.4"'])
@pytest.mark.parametrize(
    "time",
    ["1736467200", "1800000000.0", "0", "-5", "01", '"2025-01-10T01:00"', '"soon"', '""', "null"],
)
def test_the_usual_form_is_read_as_it_is_with_other_spacing(time, value):
    usual = read(f'{{"time": {time}, "value": {value}}}'.encode())
    spaced = read(f'{{ "time": {time}, "value": {value} }}'.encode())
    assert usual._replace(payload=b"") == spaced._replace(payload=b"")

"""A message's readings, the limits on every payload, and scourwatch's own payload.

That payload is a number, `{"time", "value"}`, or a list of those objects.
"""

import json
import math
import re
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from scourwatch.errors import InputError
from scourwatch.inputs.times import from_epoch, parse_time
from scourwatch.monitor.events import Flag, Forecast
from scourwatch.network.model import Network

MAX_BYTES = 256 * 1024
NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
OTHER_TIME_KEYS = frozenset({"time", "timestamp", "datetime", "date", "ts", "t"})

_TIME = attrgetter("time")
_DECODER = json.JSONDecoder(parse_int=float)
_JSON_NUMBER = rb"(-?(?:0|[1-9]\d{0,17})(?:\.\d{1,30})?)"
_USUAL = re.compile(
    rb'\{"time": ?(?:%b|"([\w:.+-]{1,40})"), ?"value": ?%b\}' % (2 * (_JSON_NUMBER,))
)
"""One reading with its time, as most loggers write it. Matching it is quicker than parsing."""

_CURE = 'send a number, or {"time": ISO 8601 or epoch, "value": number}'


class Sample(NamedTuple):
    """A reading in its sensor's unit, after any scale and offset."""

    time: float
    sensor: str
    value: float
    flag: Flag = "good"


class Message(NamedTuple):
    """What one delivery from any source held. It may have both samples and a fault."""

    source: str
    arrived: float
    samples: list[Sample]
    live: bool = True
    fault: str | None = None
    payload: bytes = b""
    dated_by_arrival: bool = False
    """Whether some sample has no time of its own, so that a redelivery would look new."""
    forecast: Forecast | None = None


def by_time(samples: list[Sample]) -> list[list[Sample]]:
    """The samples in groups of one time, oldest first."""
    return [list(group) for _, group in groupby(sorted(samples, key=_TIME), _TIME)]


def parse(payload: bytes, cure: str) -> object:
    """The JSON in a payload, with every number a float."""
    if len(payload) > MAX_BYTES:
        raise InputError("the payload is over 256 KB; send fewer readings in each message")
    try:
        # Loggers written in C often send the string's terminator too.
        text = payload.decode().removeprefix("\ufeff").strip(" \t\r\n\0")
    except UnicodeDecodeError:
        raise InputError(f"the payload is not UTF-8 text; {cure}") from None
    if NUMBER.fullmatch(text):
        return float(text)
    try:
        document = _DECODER.decode(text) if text else []
    except (ValueError, RecursionError):
        raise InputError(f"the payload is not JSON, or is nested too deeply; {cure}") from None
    if document == []:
        raise InputError(f"the payload is empty; {cure}")
    return document


def decode_native(
    network: Network, sensor: str, topic: str, payload: bytes, arrived: float, retained: bool
) -> Message:
    """Read scourwatch's own payload. The good items of a list are kept, whatever the rest hold."""
    if sample := _usual_sample(network, sensor, payload):
        return Message(topic, arrived, [sample], not retained, None, payload, sample[0] == arrived)
    samples: list[Sample] = []
    fault = None
    items: list[object] = []
    try:
        items = _items(parse(payload, _CURE))
    except InputError as error:
        fault = str(error)
    for number, item in enumerate(items, 1):
        try:
            samples.append(_sample(network, sensor, item, None if retained else arrived))
        except InputError as error:
            fault = fault or (f"item {number}: {error}" if len(items) > 1 else str(error))
    bare = len(samples) == 1 and samples[0].time == arrived
    return Message(topic, arrived, samples, not retained, fault, payload[:MAX_BYTES], bare)


def _usual_sample(network: Network, sensor: str, payload: bytes) -> Sample | None:
    """None if the payload has any other form, or has a fault to be explained."""
    if not (found := _USUAL.fullmatch(payload)):
        return None
    epoch, text, value = found.groups()
    try:
        if epoch:
            time = from_epoch(float(epoch))
        else:
            time = parse_time(text.decode(), network.river_of_sensor[sensor].timezone)
    except InputError:
        return None
    return Sample(time, sensor, float(value))


def _items(document: object) -> list[object]:
    items = document if isinstance(document, list) else [document]
    if len(items) > 1:
        # Several values with no times of their own cannot all be the present one.
        return [{"time": "", **item} if isinstance(item, dict) else None for item in items]
    return items


def _sample(network: Network, sensor: str, item: object, now: float | None) -> Sample:
    fields = item if isinstance(item, dict) else {"value": item}
    value = fields.get("value")
    if isinstance(value, str) and NUMBER.fullmatch(value.strip()):
        value = float(value)
    if not isinstance(value, float) or not math.isfinite(value * network.sensors[sensor].unit.si):
        raise InputError(f"the value is missing or not a finite number; {_CURE}")
    if "time" not in fields:
        # Taking the arrival time instead would pass an old reading off as the present one.
        if any(key.lower() in OTHER_TIME_KEYS for key in fields):
            raise InputError('the time is under another key; name it "time"')
        if now is None:
            raise InputError('a retained value may be of any age; send its "time" with it')
        return Sample(now, sensor, value)
    time = fields["time"]
    if time == "" or not isinstance(time, str | float):
        raise InputError(f"the time is missing, or neither text nor a number; {_CURE}")
    return Sample(parse_time(time, network.river_of_sensor[sensor].timezone), sensor, value)

"""Turn a message into readings, or into the reason why it is not one."""

import json
import math
import re
from typing import NamedTuple

from scourwatch.errors import InputError
from scourwatch.inputs.payloads.subscriptions import topics as topics
from scourwatch.inputs.times import parse_time
from scourwatch.monitor.events import Flag
from scourwatch.network.model import Network

READINGS_TOPIC = "scourwatch/readings/"
MAX_BYTES = 256 * 1024
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_OTHER_TIME_KEYS = ("time", "timestamp", "datetime", "date", "ts", "t")
_CURE = 'send a number, or {"time": ISO 8601 or epoch, "value": number}'


class Sample(NamedTuple):
    """A reading as it was sent, in its sensor's unit."""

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


def decode(network: Network, topic: str, payload: bytes, arrived: float, retained: bool) -> Message:
    """Read an MQTT message. The good items of a list are kept, whatever the rest hold."""
    sensor = topic.removeprefix(READINGS_TOPIC)
    samples: list[Sample] = []
    fault = None
    items: list[object] = []
    try:
        if sensor not in network.sensors:
            raise InputError("no such sensor; add it to the network file, or correct the topic")
        items = _items(payload)
    except InputError as error:
        fault = str(error)
    for number, item in enumerate(items, 1):
        try:
            samples.append(_sample(network, sensor, item, None if retained else arrived))
        except InputError as error:
            fault = fault or (f"item {number}: {error}" if len(items) > 1 else str(error))
        except Exception as error:
            # Were the daemon to die of a payload, the broker would send it again at every restart.
            fault = fault or f"could not be read: {error!r}"
    return Message(topic, arrived, samples, not retained, fault, payload[:MAX_BYTES])


def _items(payload: bytes) -> list[object]:
    if len(payload) > MAX_BYTES:
        raise InputError("the payload is over 256 KB; send fewer readings in each message")
    try:
        # Loggers written in C often send the string's terminator too.
        text = payload.decode("utf-8-sig").strip(" \t\r\n\0")
    except UnicodeDecodeError:
        raise InputError(f"the payload is not UTF-8 text; {_CURE}") from None
    if _NUMBER.fullmatch(text):
        return [text]
    try:
        parsed = json.loads(text, parse_int=float) if text else []
    except (ValueError, RecursionError):
        raise InputError(f"the payload is not JSON, or is nested too deeply; {_CURE}") from None
    items = parsed if isinstance(parsed, list) else [parsed]
    if not items:
        raise InputError(f"the payload is empty; {_CURE}")
    if len(items) > 1:
        # Several values with no times of their own cannot all be the present one.
        return [{"time": "", **item} if isinstance(item, dict) else None for item in items]
    return items


def _sample(network: Network, sensor: str, item: object, now: float | None) -> Sample:
    fields = item if isinstance(item, dict) else {"value": item}
    value = fields.get("value")
    if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        value = float(value)
    if not isinstance(value, float) or not math.isfinite(value * network.sensors[sensor].unit.si):
        raise InputError(f"the value is missing or not a finite number; {_CURE}")
    if "time" not in fields:
        # Taking the arrival time instead would pass an old reading off as the present one.
        if any(key.lower() in _OTHER_TIME_KEYS for key in fields):
            raise InputError('the time is under another key; name it "time"')
        if now is None:
            raise InputError('a retained value may be of any age; send its "time" with it')
        return Sample(now, sensor, value)
    time = fields["time"]
    if time == "" or not isinstance(time, str | float):
        raise InputError(f"the time is missing, or neither text nor a number; {_CURE}")
    return Sample(parse_time(time, network.river_of_sensor[sensor].timezone), sensor, value)

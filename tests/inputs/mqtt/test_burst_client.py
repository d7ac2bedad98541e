"""The packets that Mosquitto really sends, however they fall across reads of the socket."""

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from scourwatch.inputs.mqtt.burst_client import BurstClient
from tests.support.servers import Mosquitto, wait_for


@pytest.mark.parametrize("burst", [7, 16_384])
@pytest.mark.parametrize("version", [MQTTProtocolVersion.MQTTv311, MQTTProtocolVersion.MQTTv5])
def test_every_message_arrives_whole_and_in_order(tmp_path, monkeypatch, version, burst):
    monkeypatch.setattr("scourwatch.inputs.mqtt.burst_client.BURST_BYTES", burst)
    properties = Properties(PacketTypes.PUBLISH)
    properties.ContentType = "x" * 200  # so that their length takes two bytes
    sent = [
        (f"a/é{n}", bytes([n]) * size, n % 3) for n, size in enumerate([0, 1, 40_000, 130] * 15)
    ]
    taken, subscribed = [], []

    def take(packets):
        taken.extend((topic, payload, bool(mid)) for topic, payload, _, mid, _ in packets)
        reader.ack_all([mid for *_, mid, _ in packets if mid])

    reader = BurstClient("reader", version, take)
    reader.on_subscribe = lambda *_: subscribed.append(True)
    writer = Client(CallbackAPIVersion.VERSION2, protocol=MQTTProtocolVersion.MQTTv5)
    with Mosquitto(tmp_path) as broker:
        try:
            for client in (reader, writer):
                client.connect("127.0.0.1", broker.port)
                client.loop_start()
            reader.subscribe("a/#", 2)
            wait_for(lambda: subscribed)
            for topic, payload, qos in sent:
                writer.publish(topic, payload, qos, properties=properties).wait_for_publish(30)
            wait_for(lambda: len(taken) == len(sent))
        finally:
            for client in (reader, writer):
                client.disconnect()
                client.loop_stop()

    assert sorted(taken) == sorted((topic, payload, qos == 1) for topic, payload, qos in sent)
    assert [each[0] for each in taken if each[2]] == [each[0] for each in sent if each[2] == 1]

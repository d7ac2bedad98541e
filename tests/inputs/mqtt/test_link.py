"""The link by itself, against Mosquitto, where a test can choose when to acknowledge."""

import pytest

from scourwatch.inputs.mqtt.link import BrokerAddress, BrokerLink
from tests.support.servers import Mosquitto, MqttClient, wait_for


class Listener:
    """Its first sight of the payload `fault` raises."""

    def __init__(self, broker, version):
        self.payloads, self.receipts, self.changes, self.faults = [], [], [], 0
        address = BrokerAddress(broker.url, version)
        topics = ["scourwatch/readings/a"]
        self.link = BrokerLink(address, "listener", topics, self.receive, self.changes.append)

    def receive(self, messages):
        if any(each.payload == b"fault" for each in messages) and not self.faults:
            self.faults += 1
            raise ZeroDivisionError
        self.receipts += [each.receipt for each in messages]
        self.payloads += [each.payload for each in messages]


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as server:
        yield server


@pytest.fixture
def client(broker):
    with MqttClient(broker) as connected:
        yield connected


@pytest.fixture(params=["3.1.1", "5"])
def listener(broker, request):
    listener = Listener(broker, request.param)
    listener.link.start()
    assert listener.link.online.wait(60)
    yield listener
    listener.link.stop()


def test_a_fault_in_a_callback_costs_no_message_and_repeats_none(listener, client, broker):
    for payload in (b"0.5", b"0.5", b"fault", b"0.5"):
        client.publish("a", payload)
    wait_for(lambda: listener.changes == [True, False, True], "a new connection")
    client.publish("a", b"end")
    wait_for(lambda: b"end" in listener.payloads)
    # None was acknowledged, so the broker sent them all again; equal values are still distinct.
    assert sorted(listener.payloads) == [b"0.5", b"0.5", b"0.5", b"end", b"fault"]
    assert listener.link.is_alive()

    listener.link.acknowledge(listener.receipts)
    listener.link.stop()
    successor = Listener(broker, "3.1.1")
    successor.link.start()
    try:
        client.publish("a", b"next")
        assert wait_for(lambda: successor.payloads) == [b"next"]
    finally:
        successor.link.stop()


def test_topics_can_be_changed_while_connected(listener, client):
    listener.link.set_topics(["scourwatch/readings/b"])
    # Its receipt shows that the broker has dealt with all that went before.
    listener.link.publish("elsewhere", "", retain=False, wait=30)
    client.publish("a", b"old")
    client.publish("b", b"new")
    assert wait_for(lambda: listener.payloads) == [b"new"]
    assert listener.changes == [True]

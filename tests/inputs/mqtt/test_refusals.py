"""The link against brokers that refuse things, and against a rival for its session."""

import getpass
import logging
from contextlib import ExitStack

import pytest

from scourwatch.daemon.pipeline import broker_alerts
from scourwatch.inputs.mqtt.link import BrokerAddress, BrokerLink, SessionTakenOver
from scourwatch.inputs.mqtt.payloads import topics
from tests.support.networks import load, on_gauge
from tests.support.servers import Mosquitto, MqttClient, wait_for
from tests.support.strict_broker import StrictBroker

both_versions = pytest.mark.parametrize("version", ["3.1.1", "5"])
ONLINE = ("scourwatch/status", b"online")


@pytest.fixture
def stack():
    with ExitStack() as entered:
        yield entered


@pytest.fixture
def connect(stack, monkeypatch, caplog):
    """Starts a link that acknowledges at once, and keeps its payloads and problems."""
    monkeypatch.setattr("scourwatch.inputs.mqtt.link.RETRY_S", (0.15, 0.15))
    monkeypatch.setattr("scourwatch.inputs.mqtt.link.SEARCH_RETRY_S", 0.01)
    caplog.set_level(logging.INFO)

    def connect(broker, version, filters=("scourwatch/readings/#",)):
        def receive(messages):
            payloads.extend(each.payload for each in messages if not each.receipt.copy)
            link.acknowledge([each.receipt for each in messages])

        payloads, problems, address = [], [], BrokerAddress(broker.url, version, "daemon")
        link = BrokerLink(address, "same", filters, receive, bool, report=problems.append)
        link.payloads, link.problems = payloads, problems
        link.start()
        stack.callback(link.stop)
        return link

    return connect


def test_a_refused_publish_is_not_delivered(tmp_path, stack, connect):
    (acl := tmp_path / "acl").write_text("user daemon\ntopic scourwatch/status\n")
    settings = f"user {getpass.getuser()}\nacl_file {acl}\nmax_queued_messages 1000\n"
    link = connect(stack.enter_context(Mosquitto(tmp_path, settings)), "5")
    assert link.online.wait(30)
    with pytest.raises(ConnectionError, match=r"refused .* scourwatch/alerts \(Not authorized\)"):
        link.publish("scourwatch/alerts", "CLOSE", retain=False, wait=30)
    link.publish("scourwatch/status", "online", retain=False, wait=30)


@both_versions
def test_one_refused_filter_among_twenty_costs_only_its_own_sensors(stack, connect, version):
    network = load(on_gauge('topic = "v3/app/up"'))
    filters = [*topics(network), *(f"spare/{number}" for number in range(18))]
    broker = stack.enter_context(StrictBroker(refused={"v3/app/up", "spare/17"}))
    link = connect(broker, version, filters)
    assert link.online.wait(30)
    assert broker.filters == filters
    told, unused = (broker_alerts.about(each, network) for each in link.problems)
    assert "v3/app/up" in told
    assert "from sensor upper-level." in told
    assert unused is None


@both_versions
@pytest.mark.parametrize(
    ("rules", "will", "words"),
    [
        ({"allows_will": lambda will: will != (1, True)}, (1, False), "refuses retained"),
        ({"allows_will": lambda will: not will or not will[0]}, (0, True), "a will at QoS 1"),
        ({"allows_will": lambda will: not will}, None, "refuses any will"),
    ],
)
def test_the_best_will_that_is_allowed_is_used(stack, connect, caplog, version, rules, will, words):
    broker = stack.enter_context(StrictBroker(**rules))
    link = connect(broker, version)
    wait_for(lambda: words in caplog.text, words, 10)
    assert link.online.is_set()
    assert broker.will == will
    assert broker.published[-1] == (*ONLINE, will == (0, True))
    assert link.problems == []


@both_versions
def test_what_may_not_be_retained_is_still_published(stack, connect, caplog, version):
    broker = stack.enter_context(StrictBroker(retains=False))
    link = connect(broker, version)
    wait_for(lambda: "refuses retained" in caplog.text, "the cause", 10)
    link.publish("scourwatch/bridges/upper", "closed", retain=True, wait=30)
    assert broker.published[-2:] == [
        (*ONLINE, False),
        ("scourwatch/bridges/upper", b"closed", False),
    ]


def test_a_passing_refusal_does_not_cost_the_retained_will(stack, connect, caplog):
    answers = iter([False])
    broker = stack.enter_context(StrictBroker(allows_will=lambda _: next(answers, True)))
    connect(broker, "3.1.1")
    wait_for(lambda: (*ONLINE, True) in broker.published, "a retained status", 10)
    assert broker.will == (1, True)
    assert "refuses" not in caplog.text


@both_versions
@pytest.mark.parametrize(
    ("setting", "words"), [("retain_available false", "retained"), ("max_qos 0", "QoS 1")]
)
def test_a_limited_mosquitto_carries_alerts(
    tmp_path, stack, connect, caplog, version, setting, words
):
    broker = stack.enter_context(Mosquitto(tmp_path, f"{setting}\n"))
    client = stack.enter_context(MqttClient(broker))
    link = connect(broker, version)
    wait_for(lambda: any(words in m and "refuses" in m for m in caplog.messages), words, 10)
    link.publish("scourwatch/alerts", "CLOSE", retain=False, wait=30)
    assert wait_for(lambda: client.on("alerts")) == ["CLOSE"]


def test_a_stated_takeover_is_believed_at_once(stack, connect):
    broker = stack.enter_context(StrictBroker())
    link = connect(broker, "5")
    wait_for(lambda: broker.published)
    broker.take_over()
    assert wait_for(lambda: link.problems) == [SessionTakenOver("same", certain=True)]


@both_versions
def test_rivals_are_each_told_once_and_each_get_every_reading(
    tmp_path, stack, connect, caplog, version
):
    broker = stack.enter_context(Mosquitto(tmp_path))
    client = stack.enter_context(MqttClient(broker))
    links = [connect(broker, version), connect(broker, version)]
    wait_for(lambda: caplog.text.count("second session too") == 2, "both second sessions", 20)
    wait_for(lambda: all(link.problems for link in links), "both to be told", 20)
    sent = [b"%d" % (number // 2) for number in range(20)]
    for count, payload in enumerate(sent, 1):
        client.publish("a", payload)
        wait_for(lambda n=count: all(len(link.payloads) >= n for link in links), "a reading", 10)
    for link in links:
        assert link.payloads == sent
        assert [problem.client_id for problem in link.problems] == ["same"]


def test_the_first_cut_opens_the_second_session(tmp_path, stack, connect, caplog, monkeypatch):
    monkeypatch.setattr("scourwatch.inputs.mqtt.link.RETRY_S", (2, 2))
    broker = stack.enter_context(Mosquitto(tmp_path))
    first = connect(broker, "3.1.1")
    wait_for(lambda: first._settled)
    connect(broker, "3.1.1")
    wait_for(lambda: "second session too" in caplog.text)
    stack.enter_context(MqttClient(broker)).publish("scourwatch/readings/a", b"2.6")
    assert wait_for(lambda: first.payloads, timeout=10) == [b"2.6"]
    assert not first.problems


def test_a_second_session_under_the_same_login_wipes_nothing(tmp_path, stack, connect, caplog):
    broker = stack.enter_context(Mosquitto(tmp_path, "use_username_as_clientid true\n"))
    links = [connect(broker, "3.1.1"), connect(broker, "3.1.1")]
    wait_for(lambda: caplog.text.count("no second session") == 2, "both to find out", 20)
    for link in links:
        link.stop()
    stack.enter_context(MqttClient(broker, "sensor")).publish("a", b"waited")
    successor = connect(broker, "3.1.1")
    assert wait_for(lambda: successor.payloads, timeout=10) == [b"waited"]

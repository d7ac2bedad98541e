import logging
import re
import threading

import pytest

from scourwatch.daemon.settings import TargetSetting
from scourwatch.errors import InputError
from scourwatch.journal.delivery_log import deliveries_of
from tests.support.recipients import Mailbox
from tests.support.servers import wait_for


def test_mail_that_is_deferred_arrives_after_a_restart_and_delays_no_webhook(dispatch, duty):
    with Mailbox() as mailbox:
        mailbox.away = True
        dispatch.start(notify=(mailbox.url, duty.url))
        words = "CLOSE Pont Tŷ <b>Mawr.\r\nBcc: x@example.org"
        dispatch.add(dispatch.alert("close", message=words, headline="CLOSE Pont Tŷ <b>Mawr"))
        wait_for(lambda: duty.heard and mailbox.refusals)
        dispatch.stop()
        mailbox.away = False
        dispatch.start(notify=(mailbox.url, duty.url))
        dispatch.settle()
    (mail,) = mailbox.mail
    assert (mail["Subject"], mail["Bcc"]) == ("CLOSE Pont Tŷ <b>Mawr", None)
    assert mail.get_content_type() == "text/plain"
    assert duty.heard == [words]


def test_targets_are_chosen_by_bridge_and_kind(dispatch, duty, other):
    closures = TargetSetting(duty.url, kinds=("close",))
    dispatch.start(target=(closures, TargetSetting(other.url, bridges=("lower",))))
    for kind, bridge in [("close", "upper"), ("watch", "lower"), ("system", None)]:
        dispatch.add(dispatch.alert(kind, bridge))
    dispatch.settle()
    assert duty.heard == ["close upper 1"]
    assert other.heard == ["watch lower 2", "system None 3"]


def test_a_target_that_names_no_real_bridge_is_refused(dispatch, duty):
    with pytest.raises(InputError, match=r'target address 1 .* "uper"'):
        dispatch.start(target=(TargetSetting(duty.url, bridges=("uper",)),))


def history(dispatch, alert):
    found = deliveries_of(dispatch.database, alert.id)
    return [(each.outcome, each.last) for each in found if each.label != "MQTT"]


def test_after_an_outage_closures_go_first_and_what_is_overtaken_is_dropped(dispatch, duty):
    lesser = [dispatch.alert("watch", "lower"), dispatch.alert("watch")]
    states = [dispatch.alert(kind) for kind in ("close", "open", "close")]
    duty.answer = lambda _: 500
    dispatch.start(notify=(duty.url,), remind_every=None, heartbeat_at=None)
    dispatch.add(*lesser, *states)
    assert history(dispatch, states[2]) == [("waiting", None)]
    dispatch.stop()
    duty.answer = lambda _: 200
    dispatch.clock.time += 7200
    dispatch.start(notify=(duty.url,))
    dispatch.settle()
    age = " This alert is from 2 h ago."
    assert duty.heard == ["close upper 5", "watch lower 1" + age]
    assert history(dispatch, states[2]) == [("delivered", dispatch.clock.now())]
    assert {history(dispatch, each)[0][0] for each in (lesser[1], *states[:2])} == {"dropped"}
    assert dispatch.published == [alert.message for alert in lesser + states]


def test_a_warning_is_not_dropped_for_a_target_that_will_not_hear_what_overtook_it(dispatch, duty):
    dispatch.start(target=(TargetSetting(duty.url, kinds=("watch",)),))
    dispatch.add(dispatch.alert("watch"), dispatch.alert("close"))
    dispatch.settle()
    assert duty.heard == ["OUT OF DATE: watch upper 1 A later alert says: CLOSE Upper Bridge."]


def test_an_alert_whose_text_is_refused_goes_in_short(dispatch, duty):
    duty.answer = lambda body: 400 if "poison" in body else 200
    dispatch.start(notify=(duty.url,))
    poison = dispatch.alert("close", message="poison")
    dispatch.add(poison)
    dispatch.settle()
    assert duty.heard[0].startswith(f"CLOSE upper. The full text of alert {poison.id}")
    assert history(dispatch, poison)[0][0] == "shortened"


@pytest.mark.parametrize("digest", [False, True])
@pytest.mark.parametrize(("refused", "then"), [("close", "open"), ("open", "close")])
def test_a_refused_alert_holds_back_none_and_never_follows_its_opposite(
    dispatch, duty, refused, then, digest
):
    duty.answer = lambda body: 400 if f"{refused} upper" in body.lower() else 200
    dispatch.start(target=(TargetSetting(duty.url, digest=digest),))
    dispatch.add(dispatch.alert(refused))
    wait_for(lambda: duty.requests)
    dispatch.add(dispatch.alert("sensor", "lower"))
    wait_for(lambda: duty.heard)
    dispatch.add(dispatch.alert(then))
    dispatch.settle()
    assert duty.heard == ["sensor lower 2", f"{then} upper 3"]


def test_a_storm_reaches_the_broker_in_order_and_once_with_few_commits(dispatch, monkeypatch):
    dispatch.start(threads=False)
    alerts = [dispatch.alert("close", f"b{i}") for i in range(200)]
    dispatch.add(*alerts)
    monkeypatch.setattr("scourwatch.daemon.delivery.target_queue.LONGEST_UNRECORDED_S", 1e9)
    publish, statements = dispatch.publish, []
    dispatch.database._connection.set_trace_callback(statements.append)

    def fails_once(topic, payload, **options):
        if len(dispatch.published) == 70:
            dispatch.publish = publish
            raise ConnectionError("the link is down")
        publish(topic, payload, **options)

    dispatch.publish = fails_once
    with pytest.raises(ConnectionError):
        dispatch.send_what_is_due()
    assert dispatch.outbox.waiting() == {"mqtt": 130}
    dispatch.send_what_is_due()
    assert dispatch.published == [alert.message for alert in alerts]
    assert statements.count("COMMIT") == 6  # after 50, 70, the one that failed, 121, 171 and 200


def test_a_webhooks_long_queue_is_loaded_once_until_something_happens(dispatch, duty, monkeypatch):
    monkeypatch.setattr("scourwatch.daemon.delivery.target_queue.LOADED_FOR_S", 1e9)
    dispatch.start(threads=False, notify=(duty.url,))
    *_, queue = dispatch.deliveries._queues.values()
    loads, load = [], queue._load
    monkeypatch.setattr(queue, "_load", lambda: loads.append(1) or load())
    warnings = [dispatch.alert("watch", f"b{i}") for i in range(20)]
    dispatch.add(*warnings)
    for _ in range(10):
        queue.step()
    assert len(loads) == 1
    dispatch.add(closure := dispatch.alert("close", "b15"))
    dispatch.send_what_is_due()
    expected = [*warnings[:10], closure, *warnings[10:15], *warnings[16:]]
    assert duty.heard == [alert.message for alert in expected]


def test_a_slow_webhook_is_reminded_of_each_unacknowledged_closure_in_turn(dispatch, duty):
    dispatch.start(threads=False, notify=(duty.url,), heartbeat_at=None)
    *_, queue = dispatch.deliveries._queues.values()
    closures = [dispatch.alert("close", f"b{i}") for i in range(7)]
    dispatch.add(*closures)
    dispatch.send_what_is_due()
    for _ in range(3):
        dispatch.wait(15)
        queue.step()
        dispatch.outbox.acknowledge(closures[1].id, "Duty", dispatch.clock.now())
        queue.step()
    reminded = [re.search(r"close (b\d)", words)[1] for words in duty.heard[7:]]
    assert reminded == ["b0", "b2", "b3", "b4", "b5", "b6"]


def test_closing_and_reopening_a_bridge_costs_no_more_when_a_thousand_are_closed(dispatch):
    def sqlite_steps():
        steps = []
        dispatch.database._connection.set_progress_handler(lambda: steps.append(1), 1)
        with dispatch.database.transaction():
            dispatch.outbox.add([dispatch.alert(kind) for kind in ("close", "inspect", "open")])
        dispatch.database._connection.set_progress_handler(None, 1)
        return len(steps)

    dispatch.start(threads=False)
    alone = sqlite_steps()
    dispatch.add(*[dispatch.alert("close", f"b{i}") for i in range(1000)])
    assert sqlite_steps() < 1.5 * alone


def test_a_record_that_the_broker_refuses_holds_back_only_its_own_bridges_state(dispatch):
    refused, publish = {"close upper 1"}, dispatch.publish

    def choosy(topic, payload, **options):
        if any(words in payload for words in refused):
            raise ConnectionError("refused")
        publish(topic, payload, **options)

    dispatch.publish = choosy
    dispatch.start()
    dispatch.add(dispatch.alert("close"), dispatch.alert("open"), dispatch.alert("close", "lower"))
    assert wait_for(lambda: dispatch.published) == ["close lower 3"]
    refused = ()
    dispatch.settle()
    assert dispatch.published[1:] == ["close upper 1", "open upper 2"]


def test_a_bridge_that_is_refused_in_any_words_holds_up_no_other(dispatch, duty):
    duty.answer = lambda body: 400 if "upper" in body else 200
    dispatch.start(notify=(duty.url,))
    dispatch.add(dispatch.alert("close", "upper"), dispatch.alert("close", "lower"))
    assert wait_for(lambda: duty.heard) == ["close lower 2"]


def test_a_hung_target_is_abandoned_and_tried_again(dispatch, duty, monkeypatch, caplog):
    monkeypatch.setattr("scourwatch.outputs.targets.NOTIFY_WAIT_S", 0.5)
    release, first = threading.Event(), iter([True])
    duty.answer = lambda _: 500 if next(first, False) and release.wait(60) else 200
    dispatch.start(notify=(duty.url + "?rto=100",))
    dispatch.add(dispatch.alert("close"))
    dispatch.settle()
    release.set()
    assert "did not answer within 0.5 s" in caplog.text
    assert "close upper 1" in duty.heard


def test_a_dead_target_is_reported_once_without_its_secret(
    dispatch, duty, other, monkeypatch, caplog
):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setattr("scourwatch.daemon.delivery.outages.TARGET_PATIENCE_S", 0)
    duty.answer = lambda _: 500
    notify = (duty.url.replace("//", "//user:hunter2@") + "/hunter2", other.url)
    dispatch.start(notify=notify)
    dispatch.add(dispatch.alert("watch"))
    wait_for(dispatch.notices)
    dispatch.start(notify=notify)
    seen = duty.requests
    wait_for(lambda: duty.requests > seen + 2 and len(other.heard) == 2)
    (notice,) = dispatch.notices()
    assert notice.startswith("CHECK notify address 1 (JSON)")
    assert "hunter2" not in caplog.text
    assert not any(b"hunter2" in file.read_bytes() for file in dispatch.data_dir.iterdir())


def test_alerts_follow_a_corrected_address(dispatch, duty, other):
    duty.answer = lambda _: 404
    dispatch.start(notify=(duty.url,))
    dispatch.add(dispatch.alert("close"))
    dispatch.start(notify=(other.url,))
    dispatch.settle()
    assert other.heard == ["close upper 1"]


def test_alerts_for_a_removed_address_are_kept_and_reported_once(dispatch, duty, other):
    duty.answer = lambda _: 404
    dispatch.start(notify=(duty.url, other.url))
    dispatch.add(dispatch.alert("close"))
    for _ in range(2):
        dispatch.start(notify=(other.url,))
        (notice,) = dispatch.notices()
    assert "address was removed" in notice
    duty.answer = lambda _: 200
    dispatch.start(notify=(other.url, duty.url + "2"))
    dispatch.settle()
    assert duty.heard == ["close upper 1"]


def test_a_journal_that_cannot_be_written_stops_no_alert_and_repeats_none(dispatch, duty):
    dispatch.start(notify=(duty.url,))
    with dispatch.database._lock:
        dispatch.add(dispatch.alert("close"))
        dispatch.database.rows("PRAGMA query_only = ON")
    wait_for(lambda: duty.heard)
    refusals = iter([500, 500])
    duty.answer = lambda _: next(refusals, 200)
    unstored = dispatch.alert("close", "lower")
    dispatch.deliveries.send_unrecorded([unstored, unstored])
    wait_for(lambda: len(duty.heard) > 1 and len(dispatch.published) > 1)
    dispatch.database.rows("PRAGMA query_only = OFF")
    dispatch.add(unstored)
    dispatch.settle()
    assert duty.heard == dispatch.published == ["close upper 1", "close lower 2"]

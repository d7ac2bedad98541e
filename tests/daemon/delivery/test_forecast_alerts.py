"""How alerts of kind `forecast` reach people."""

import pytest

from scourwatch.daemon.delivery.destinations import Destinations
from scourwatch.daemon.delivery.digests import Composer
from scourwatch.daemon.delivery.grouping import Batch, Group
from scourwatch.daemon.delivery.present import Present
from scourwatch.daemon.settings import Settings, TargetSetting
from scourwatch.journal.routes import Delivery
from scourwatch.monitor.events import Forecast
from scourwatch.monitor.records import AlertKind
from scourwatch.outputs.notification import Channel
from tests.support.daemon import CHECK_RIVER, HandClock
from tests.support.river import River

PAGER = "opsimate://0123456789abcdef0123456789abcdef@127.0.0.1"


@pytest.mark.parametrize(
    ("url", "kinds", "wanted"),
    [
        ("json://127.0.0.1", (), set(AlertKind)),
        (PAGER, (), set(AlertKind) - {"forecast"}),
        (PAGER, (AlertKind.FORECAST,), {"forecast"}),
    ],
)
def test_a_pager_takes_forecasts_only_if_it_names_them(url, kinds, wanted):
    route = Destinations(Settings(CHECK_RIVER, target=(TargetSetting(url, (), kinds),))).routes[-1]
    assert {kind for kind in AlertKind if route.takes("upper", kind)} == wanted


def test_a_waiting_forecast_gives_way_to_closures_and_to_later_forecasts(dispatch, duty):
    dispatch.start(threads=False, target=(TargetSetting(duty.url, digest=True),))
    sent = [("forecast", "upper"), ("forecast", "lower"), ("forecast", "lower"), ("close", "upper")]
    dispatch.add(*(dispatch.alert(*each) for each in sent))
    dispatch.send_what_is_due()
    assert duty.heard == ["close upper 4", "forecast lower 3"]


def test_an_sms_has_the_bridge_the_time_and_the_peak():
    river = River()
    points = ((river.time, 0.5), (river.time + 3 * 3600, 3.5))
    forecast = Forecast(river.time, "upper-level", "MQTT", river.time, points)
    [alert] = river.monitor.take_forecast(forecast).alerts
    composer = Composer(Present(river.monitor.network, HandClock(river.time)), Channel.SMS)
    short = composer.message(Batch(Group.FORECASTS, [Delivery(1, alert)]), {}).notification.short
    assert short.startswith("EXPECT to close Upper Bridge at about 13:45")
    assert short.endswith("Forecast peak 3.50 m, marker 2.50 m.")

import math
import random

import pytest

from scourwatch.monitor.events import Reading
from scourwatch.replay.fixed_marker import with_fixed_markers
from scourwatch.replay.playback import Playback
from scourwatch.replay.yardstick import Yardstick
from tests.support.river import START, STEP, check_network, upper_says


@pytest.mark.parametrize(
    ("inspect_after", "edits"),
    [(None, ()), (43200, ()), (None, (upper_says('reopen = "automatic"'),))],
)
def test_skipping_low_water_changes_no_closure(inspect_after, edits):
    network, chance = check_network(*edits), random.Random(1)
    full = Playback(with_fixed_markers(network), inspect_after=inspect_after)
    quick = Yardstick(network, inspect_after)
    for i in range(2400):
        time, days = START + i * STEP, i / 96 % 5
        stage = 0.2 + (0.5, 1.0, 0.7, 1.2, 0.9)[i // 480] * days**3 * math.exp(3 - 3 * days)
        spike = 4.0 if i % 97 == 50 else 0.0
        readings = [
            Reading(time, "upper-level", 2.5 * stage + spike + chance.gauss(0, 0.005)),
            Reading(time, "lower-level", 4.4 * stage + chance.gauss(0, 0.005)),
        ]
        full.step(time, readings)
        quick.follow(time, [*readings, Reading(time, "upper-probe", 0.1)])
    full.finish()
    quick.stop()
    for bridge, tally in full.tallies.items():
        assert tally.closures
        assert quick.tallies[bridge].closures == tally.closures
        assert quick.tallies[bridge].seconds_closed == tally.seconds_closed

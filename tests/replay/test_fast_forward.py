import math
import random

import pytest

from scourwatch.monitor.events import Reading
from scourwatch.replay.every_step import EveryStep
from scourwatch.replay.fast_forward import FastForward
from scourwatch.replay.playback import Playback
from tests.support.river import CARRY_OVER, FIELD_ERRORS, START, STEP, check_network, upper_says

EDITS = [(), (*FIELD_ERRORS, CARRY_OVER), (upper_says('reopen = "automatic"'),)]


def record(chance):
    """Three floods in 27 days, with old holes, gaps, spikes and bad values between them."""
    quiet = dict.fromkeys(("upper-level", "lower-level", "upper-probe"), 0)
    for i in range(2592):
        days = i / 96 % 9
        if not days:
            height, hole = chance.uniform(0.2, 1.1), chance.choice([0.1, 0.1, 0.95, 1.4, 2.9])
        stage = 0.2 + height * (2 * days) ** 3 * math.exp(3 - 6 * days)
        readings = []
        for sensor, value in zip(
            quiet, (2.5 * stage, 4.4 * stage, max(hole, 2 * stage)), strict=True
        ):
            luck = chance.random()
            if luck < 0.0005:
                quiet[sensor] = i + chance.choice([2, 3, 4, 400])
            elif luck < 0.001:
                value = chance.choice([value + 0.7, 4.0, 999.0, math.nan])
            if i >= quiet[sensor]:
                readings.append(Reading(START + i * STEP, sensor, chance.gauss(value, 0.01)))
        if readings:
            yield readings


@pytest.mark.parametrize("seed", range(6))
def test_passing_over_calm_water_changes_no_alert_and_no_tally(seed, monkeypatch):
    network, inspect_after = check_network(*EDITS[seed % 3]), 43200 if seed % 2 else None
    full, quick = (Playback(network, inspect_after=inspect_after) for _ in range(2))
    steps, stepped, step = list(record(random.Random(seed))), [], quick.step
    monkeypatch.setattr(quick, "step", lambda *given: stepped.append(given) or step(*given))

    def alerts(player):
        return [a for each in steps for a in player.step(each[0].time, each)] + player.finish()

    assert alerts(FastForward(quick)) == alerts(full)
    assert quick.tallies == full.tallies
    assert quick.monitor.assessments() == full.monitor.assessments()
    assert len(stepped) < len(steps)


@pytest.mark.parametrize("seed", range(3))
def test_calm_water_is_assessed_as_if_it_had_been_played(seed, monkeypatch):
    network, inspect_after = check_network(*EDITS[seed % 3]), 43200 if seed % 2 else None
    full, quick = (Playback(network, inspect_after=inspect_after) for _ in range(2))
    steps, stepped, step = list(record(random.Random(seed))), [], quick.step
    monkeypatch.setattr(quick, "step", lambda *given: stepped.append(given) or step(*given))

    def printed(player):
        for each in steps:
            player.step(each[0].time, each)
        player.finish()
        return player.printed

    assert printed(EveryStep(quick, skips=True)) == printed(EveryStep(full, skips=False))
    assert len(stepped) < len(steps)


@pytest.mark.parametrize("scour_time", ["3 h", "24 h"])
def test_developed_scour_follows_the_water_that_is_passed_over(scour_time):
    """The river sinks for eight days, which a slow bed still remembers when the flood comes."""
    network = check_network(upper_says(f'scour_time = "{scour_time}"'))
    full, quick = Playback(network), Playback(network)
    player, chance = FastForward(quick), random.Random(1)
    for i in range(800):
        time, stage = START + i * STEP, max(0.3 - i / 4000, 0.03 * (i - 768))
        values = {"upper-level": 2.5 * stage, "lower-level": 4.4 * stage}
        values["upper-probe"] = 0.1 + max(0, 0.06 * (i - 775))
        readings = [Reading(time, name, chance.gauss(each, 0.002)) for name, each in values.items()]
        full.step(time, readings)
        player.step(time, readings)
    player.finish()
    assert quick.monitor.snapshot()["probes"] == full.monitor.snapshot()["probes"]
    assert quick.monitor.assessments() == full.monitor.assessments()

"""The river after the story: low water in real time, for as long as someone wants to look."""

import random
import time
from collections.abc import Iterable
from typing import NoReturn

from scourwatch.cli.demo.rig import Rig
from scourwatch_sim.floods import Row

_REPORT_EVERY = 3
"""Seconds; far more often than the sensors promise, so that the console is seen to move."""
_NOISE = 0.001
"""Metres. Without it a sensor would be taken for stuck."""


def keep_reporting(rig: Rig, flood: Iterable[Row]) -> NoReturn:
    """Repeat each sensor's last reading until interrupted."""
    last = {sensor: value for _, sensor, value in flood}
    noise = random.Random(1)
    while True:
        for _ in range(_REPORT_EVERY):
            time.sleep(1)
            rig.feed(rig.now + 1, [])
        readings = [
            (rig.now, sensor, round(noise.gauss(value, _NOISE), 4))
            for sensor, value in last.items()
        ]
        rig.feed(rig.now, readings)

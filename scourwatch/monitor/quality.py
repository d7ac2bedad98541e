"""Quality flags after QARTOD: range, rate of change, stuck and stale, looking backwards only."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from scourwatch.monitor.events import Flag, Reading
from scourwatch.monitor.memory import SensorMemory
from scourwatch.monitor.records import Health, SensorStatus
from scourwatch.network.model import Sensor

JUMP_PERIOD = 900.0
JUMP_WAIT = 1.5  # times `every`
_SPIKES_KEPT = 16
_DAY = 86400.0
# A sensor that fails this often in a day is not called well again until it has a long good run,
# so that a loose wire is a few alerts and not hundreds.
_FLAPPING_FAULTS = 3
_CONVINCING_RUN = 12


class Accepted(NamedTuple):
    """A reading that counts. One that is not the sensor's newest can only add to the danger."""

    time: float
    value: float
    newest: bool


class SensorTrack:
    """One sensor's readings, judged as they arrive."""

    def __init__(
        self, sensor: Sensor, memory: SensorMemory, metres: Callable[[float], float]
    ) -> None:
        """`metres` turns a value into the level or scour that it stands for: more is worse."""
        self.sensor = sensor
        self.memory = memory
        self.metres = metres

    @property
    def health(self) -> Health:
        """The sensor's condition in a word."""
        memory = self.memory
        if not memory.in_service:
            return "out of service"
        return "silent" if memory.silent else memory.condition

    @property
    def working(self) -> bool:
        """Whether its latest reading can stand for the present."""
        memory = self.memory
        return memory.in_service and not memory.silent and memory.condition in ("good", "suspect")

    @property
    def alarming_jump(self) -> float | None:
        """The level or scour of an unconfirmed jump towards danger."""
        memory = self.memory
        if memory.jump is None or memory.accepted_value is None:
            return None
        reached = self.metres(memory.jump[1])
        return reached if reached > self.metres(memory.accepted_value) else None

    def status(self) -> SensorStatus:
        """Health and latest accepted reading."""
        memory = self.memory
        return SensorStatus(
            self.sensor.id, self.health, memory.accepted_time, memory.accepted_value
        )

    def fails(self, reading: Reading) -> bool:
        """The range test, and the publisher's own verdict."""
        low, high = self.sensor.valid
        return reading.flag == "fail" or not low <= reading.value <= high

    def take_routine(self, reading: Reading, arrived: float, now: float, flood: bool) -> bool:
        """A short cut through `take`, for the usual reading: a good one from a well sensor.

        False, with nothing changed, unless the flag would be good and the sensor stay as it is.
        """
        memory, sensor = self.memory, self.sensor
        time, _, value, flag, stamp, live = reading
        before, heard = memory.accepted_value, memory.heard
        if (
            flag != "good"
            or not live
            or before is None
            or heard is None
            or memory.condition != "good"
            or memory.jump is not None
            or memory.silent
            or memory.fault_told
            or arrived < heard
            or now - time > sensor.stale_after
            or not sensor.valid[0] <= value <= sensor.valid[1]
        ):
            return False
        if value != before:
            if not -sensor.jump < self.metres(value) - self.metres(before) < sensor.jump:
                return False
            memory.equal_run, memory.dropped = 1 if flood else 0, False
        elif flood or memory.equal_run >= sensor.stuck_after:
            return False
        memory.time = memory.accepted_time = time
        memory.heard, memory.accepted_value, memory.flag = arrived, value, flag
        memory.gateway_stamped = time == stamp
        memory.good_run += 1
        return True

    def pass_over(self, time: float, value: float) -> None:
        """Accept a reading that is already known to be routine."""
        memory = self.memory
        memory.time = memory.heard = memory.accepted_time = time
        memory.accepted_value = value

    def take_late(self, reading: Reading) -> tuple[Flag, list[Accepted]]:
        """Judge a reading that is no newer than one already heard."""
        memory, pair = self.memory, [reading.time, reading.value]
        if self.fails(reading):
            return "fail", []
        if pair in memory.spikes or (memory.jump is not None and memory.jump[:2] == pair):
            return "suspect", []
        if pair == [memory.accepted_time, memory.accepted_value]:
            return memory.flag, []
        return reading.flag, [Accepted(reading.time, reading.value, newest=False)]

    def take(
        self, reading: Reading, arrived: float, now: float, flood: bool, high: bool
    ) -> tuple[Flag, list[Accepted]]:
        """Judge the sensor's newest reading. `high` says that some gauge is above flood level."""
        memory, sensor = self.memory, self.sensor
        time, value = reading.time, reading.value
        heard = arrived if reading.live else min(time, arrived)
        if memory.time is not None and memory.heard is not None:
            heard = max(heard, memory.heard)
        memory.time, memory.heard = time, heard
        memory.gateway_stamped = time == reading.arrived
        memory.silent = max(now - time, arrived - heard) > sensor.stale_after

        wait = JUMP_WAIT * sensor.every
        accepted = self._settle() if memory.jump and time - memory.jump[0] > wait else []
        if self.fails(reading):
            memory.condition, memory.flag, memory.good_run = "failed", "fail", 0
            return "fail", accepted

        if memory.jump is not None:
            accepted += self._answer_jump(memory.jump, value)
        elif self._is_jump(time, value):
            memory.jump = [time, value, arrived + wait, now + wait]
            memory.flag = "suspect"
            return "suspect", accepted

        if value != memory.accepted_value:
            memory.equal_run, memory.dropped = int(flood), False
        elif flood and (high or memory.dropped):
            # Once the water is down a steady value is natural, unless the sensor fell to it.
            memory.equal_run += 1
        if sensor.resolution is None and memory.equal_run >= sensor.stuck_after:
            memory.condition, memory.flag, memory.good_run = "stuck", "fail", 0
        else:
            memory.condition = "suspect" if reading.flag == "suspect" else "good"
            memory.flag = reading.flag
            memory.good_run += 1
        memory.accepted_time, memory.accepted_value = time, value
        accepted.append(Accepted(time, value, newest=True))
        return memory.flag, accepted

    def deadlines(self) -> tuple[float, float]:
        """The gateway time, and the river's own time, after which `expire` has work to do."""
        memory = self.memory
        gateway = own = math.inf
        if memory.heard is None:
            return -math.inf, own  # the wait for a first reading has yet to be started
        if memory.in_service and not memory.silent:
            gateway = memory.heard + self.sensor.stale_after
            if memory.time is not None:
                own = memory.time + self.sensor.stale_after
        if memory.jump is not None:
            return min(gateway, memory.jump[2]), min(own, memory.jump[3])
        return gateway, own

    def expire(self, gateway: float, own: float) -> list[Accepted]:
        """Find silence, and let a jump that nothing has contradicted count."""
        memory = self.memory
        jump = memory.jump
        accepted = self._settle() if jump and (gateway > jump[2] or own > jump[3]) else []
        gateway_due, own_due = self.deadlines()
        if gateway > gateway_due or own > own_due:
            memory.silent, memory.good_run = True, 0
            accepted += self._settle()
        return accepted

    def set_service(self, in_service: bool) -> None:
        """Take the sensor out of service, or put it back to wait for its next reading."""
        memory = self.memory
        if in_service == memory.in_service:
            return
        memory.in_service, memory.jump = in_service, None
        if in_service:
            memory.condition, memory.silent, memory.heard = "waiting", False, None
            memory.accepted_time = memory.accepted_value = memory.time = None
            memory.fault_times = []

    def news(self, time: float) -> Literal["fault", "recovery"] | None:
        """A change of health that nobody has been told of yet."""
        memory = self.memory
        if self.working:
            flapping = len(memory.fault_times) >= _FLAPPING_FAULTS
            if not memory.fault_told or (flapping and memory.good_run < _CONVINCING_RUN):
                return None
            memory.fault_told = False
            return "recovery"
        if memory.fault_told or self.health == "waiting":
            return None
        memory.fault_told = True
        recent = [t for t in memory.fault_times if abs(time - t) < _DAY]
        memory.fault_times = [*recent, time][-_FLAPPING_FAULTS:]
        return "fault"

    def _is_jump(self, time: float, value: float) -> bool:
        memory = self.memory
        if memory.accepted_time is None or memory.accepted_value is None:
            return False
        change = abs(self.metres(value) - self.metres(memory.accepted_value))
        periods = max(1.0, (time - memory.accepted_time) / JUMP_PERIOD)
        return change > self.sensor.jump * periods + 1e-9

    def _answer_jump(self, jump: list[float], value: float) -> list[Accepted]:
        """The next reading contradicts a jump by lying nearer to where the sensor was before."""
        memory = self.memory
        assert memory.accepted_value is not None
        before, reached = self.metres(memory.accepted_value), self.metres(jump[1])
        if (self.metres(value) - (before + reached) / 2) * (reached - before) >= 0:
            return self._settle()
        memory.jump = None
        memory.spikes = [*memory.spikes, jump[:2]][-_SPIKES_KEPT:]
        return []

    def _settle(self) -> list[Accepted]:
        """Count the waiting jump. Until a plausible reading follows, the sensor raises nothing."""
        memory = self.memory
        if memory.jump is None:
            return []
        time, value = memory.jump[:2]
        memory.dropped = self.alarming_jump is None
        memory.jump, memory.equal_run = None, 1
        memory.accepted_time, memory.accepted_value = time, value
        if memory.condition == "good":
            memory.condition = "suspect"
        return [Accepted(time, value, newest=True)]

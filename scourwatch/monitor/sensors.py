"""A sensor's health: whether it is heard, on time and believed, and who has been told."""

import math
from collections.abc import Callable
from typing import Literal

from scourwatch.monitor.events import CLOCK_TOLERANCE, Reading
from scourwatch.monitor.records import Health, SensorStatus
from scourwatch.monitor.state import Condition, SensorState
from scourwatch.network.model import Sensor
from scourwatch.network.policy import RAISE_LASTS

RAISE_AGE = RAISE_LASTS + CLOCK_TOLERANCE
"""A probe's reading that is older than this raises no marker under the cautious policy."""

DAY = 86400.0

_BACKLOG_PAUSE = 300.0  # a backlog that stops for this long has ended
_FAILURES_TOLD_AT_LOW_WATER = 4
# A sensor that fails this often in a day is not called well again until it has a long good run,
# so that a loose wire is a few alerts and not hundreds.
_FLAPPING_FAULTS = 3
_CONVINCING_RUN = 12

News = Literal["fault", "recovery"]


class SensorTrack:
    """One sensor's health and its latest readings."""

    def __init__(
        self, sensor: Sensor, state: SensorState, metres: Callable[[float], float]
    ) -> None:
        """`metres` turns a value into the level or scour that it stands for: more is worse."""
        self.sensor = sensor
        self.state = state
        self.metres = metres
        self.late_after = max(sensor.stale_after, CLOCK_TOLERANCE)
        self._is_gauge = sensor.is_gauge
        self.ages = not sensor.is_gauge and sensor.stale_after > RAISE_AGE
        """Whether its reading can be too old to raise a marker before it is silent."""

    @property
    def condition(self) -> Health:
        """The sensor's health as of its own newest reading, however late that arrived."""
        state = self.state
        if not state.in_service:
            return "out of service"
        return "silent" if state.silent else state.condition

    @property
    def health(self) -> Health:
        """The sensor's health now."""
        return "late" if self.state.late and self.working else self.condition

    @property
    def working(self) -> bool:
        """Whether its latest reading can stand for the river's own time."""
        state = self.state
        return state.in_service and not state.silent and state.condition in ("good", "suspect")

    @property
    def current(self) -> bool:
        """Whether its latest reading can stand for the present."""
        return not self.state.late and self.working

    @property
    def alarming_jump(self) -> float | None:
        """The level or scour of an unconfirmed jump towards danger."""
        state = self.state
        if state.jump is None or state.accepted_value is None:
            return None
        reached = self.metres(state.jump.value)
        rose = reached > self.metres(state.accepted_value) and state.jump.returns_at is None
        return reached if rose else None

    def status(self) -> SensorStatus:
        """Health, latest accepted reading, and the day's small troubles."""
        state = self.state
        since = (state.time or 0.0) - DAY
        return SensorStatus(
            self.sensor.id,
            self.health,
            state.accepted_time,
            state.accepted_value,
            sum(spike.time > since for spike in state.spikes) if state.spikes else 0,
            sum(time > since for time in state.failures) if state.failures else 0,
        )

    def pass_over(self, time: float, value: float) -> None:
        """Accept a reading that is already known to be routine."""
        state = self.state
        state.time = state.heard = state.accepted_time = time
        state.accepted_value, state.aged = value, False

    def overrule(self) -> None:
        """Stop believing what the probe now reads."""
        state = self.state
        state.jump = state.accepted_time = state.accepted_value = state.returns_at = None
        self.fail("overruled")

    def distrust(self, returns_at: float) -> None:
        """Call it implausible until it reads this level or scour again."""
        self.state.returns_at = returns_at
        self.fail("implausible")

    def mark_stuck(self) -> None:
        """Call it stuck. Each later reading is judged afresh."""
        self.fail("stuck")

    def hear(self, reading: Reading, arrived: float, now: float) -> None:
        """Note a sign of life."""
        state, time = self.state, reading.time
        heard = arrived if reading.live else min(time, arrived)
        if state.time is not None and state.heard is not None:
            heard = max(heard, state.heard)
        state.time, state.heard = time, heard
        state.gateway_stamped = time == reading.arrived
        age = max(now - time, arrived - heard)
        state.silent = age > self.sensor.stale_after
        state.aged = self.ages and age > RAISE_AGE
        state.late = arrived - time > self.late_after
        state.always_late &= state.late
        self.note_backlog(arrived)

    def deadlines(self) -> tuple[float, float]:
        """The gateway time, and the river's own time, after which a tick has work to do."""
        state = self.state
        gateway = own = math.inf
        if state.heard is None:
            return -math.inf, own  # the wait for a first reading has yet to be started
        if state.in_service and not state.silent:
            wait = RAISE_AGE if self._will_age() else self.sensor.stale_after
            gateway = state.heard + wait
            if state.time is not None:
                own = state.time + wait
        if state.backlog_due is not None:
            gateway = min(gateway, state.backlog_due)
        if state.jump is not None:
            return min(gateway, state.jump.gateway_due), min(own, state.jump.own_due)
        return gateway, own

    def find_silence(self, gateway: float, own: float) -> bool:
        """Note each deadline that these times have passed, and say whether it has fallen silent."""
        state = self.state
        if state.backlog_due is not None and gateway > state.backlog_due:
            state.backlog_due, state.always_late = None, state.late
        while True:
            gateway_due, own_due = self.deadlines()
            if gateway <= gateway_due and own <= own_due:
                return False
            if not self._will_age():
                state.silent, state.good_run = True, 0
                return True
            state.aged = True

    def set_service(self, in_service: bool) -> bool:
        """Take it out of service, or put it back or clear its fault. True if it starts afresh."""
        state = self.state
        faulty = state.returns_at is not None or state.condition == "overruled"
        if in_service == state.in_service and not (in_service and faulty):
            return False
        state.in_service, state.jump, state.backlog_due = in_service, None, None
        if in_service:
            state.condition, state.silent, state.heard = "waiting", False, None
            state.accepted_time = state.accepted_value = state.time = state.returns_at = None
            state.late = state.always_late = False
            state.dropped_by = None
            state.equal_run, state.failed_run, state.fault_times = 0, 0, []
        return in_service

    def news(self, time: float, calm: bool) -> News | None:
        """A change of health that people should hear of, and have not yet."""
        state = self.state
        if self.working and not (self._is_gauge and state.always_late):
            flapping = len(state.fault_times) >= _FLAPPING_FAULTS
            unsure = state.late or (flapping and state.good_run < _CONVINCING_RUN)
            if not state.fault_told or unsure:
                return None
            state.fault_told = False
            return "recovery"
        condition = self.condition
        hiccup = (
            calm
            and condition == "failed"
            and state.accepted_value is not None
            and state.failed_run < _FAILURES_TOLD_AT_LOW_WATER
        )
        if state.fault_told or hiccup or condition in ("waiting", "overruled"):
            return None
        state.fault_told = True
        recent = [t for t in state.fault_times if abs(time - t) < DAY]
        state.fault_times = [*recent, time][-_FLAPPING_FAULTS:]
        return "fault"

    def note_backlog(self, arrived: float) -> None:
        """Expect more readings soon if the newest was an old one."""
        state = self.state
        old = (state.late or state.silent) and not state.always_late
        state.backlog_due = arrived + _BACKLOG_PAUSE if old else None

    def _will_age(self) -> bool:
        return self.ages and not self.state.aged and self.state.time is not None

    def fail(self, condition: Condition) -> None:
        """Flag its newest reading as failed, for this reason."""
        state = self.state
        state.condition, state.flag, state.good_run = condition, "fail", 0

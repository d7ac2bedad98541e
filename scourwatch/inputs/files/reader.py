"""Read one table into readings, in the file's own order."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import cache, lru_cache

from scourwatch.errors import InputError
from scourwatch.inputs.files.choice import choose_names, choose_series, listed, size_of_unit
from scourwatch.inputs.files.clock_changes import SkippedHour, WallClock
from scourwatch.inputs.files.dates import UnsettledOrder, parse_written, settle_day_first
from scourwatch.inputs.files.numbers import Decimal, parse_value, settle_decimal
from scourwatch.inputs.files.table import Table
from scourwatch.monitor.events import Flag, Reading
from scourwatch.network.model import Network, Sensor

MAX_NAMED_ROWS = 10


@dataclass(frozen=True, slots=True)
class Options:
    """What the user says about files that cannot say it themselves."""

    day_first: bool | None = None
    decimal: Decimal | None = None
    zone: tzinfo | None = None
    skip_bad_rows: bool = False


class TableReader:
    """One pass over a table, which counts whatever it leaves out."""

    def __init__(
        self, table: Table, network: Network, named: Sensor | None, options: Options
    ) -> None:
        self._table, self._network, self._options = table, network, options
        self._layout = layout = table.layout
        self._name = table.text.name
        self._named = named
        if layout.sensor_column is None:
            self._series, sensor = choose_series(table, network, named)
            self._sensors = {"": sensor}
            try:
                size_of_unit(self._series.unit, sensor)
            except InputError as error:
                raise InputError(f"{self._name}, line {table.header_line}: {error}") from None
        else:
            self._series, self._sensors = layout.series[0], choose_names(table, network, named)
        self._any_case = {name.casefold(): sensor for name, sensor in self._sensors.items()}
        values = (cells[self._series.value] for _, cells in self._rows())
        self._decimal = options.decimal or settle_decimal(values, table.delimiter)
        self._day_first = cache(self._settle_day_first)
        self._flag_of = lru_cache(256)(layout.flag_of)
        self._size_of: Callable[[str | None, str], float] = lru_cache(4096)(
            lambda unit, sensor: size_of_unit(unit, network.sensors[sensor])
        )
        self._clocks: dict[str, WallClock[tuple[float, Flag]]] = {}
        self._counts: Counter[str] = Counter()
        self._unknown: dict[str, int] = {}
        self._bad: list[str] = []
        self._assumed_order = False

    def readings(self) -> Iterator[Reading]:
        """Every usable reading, in SI. Raises InputError for bad rows, or if there is none."""
        for line, cells in self._rows():
            try:
                reading = self._reading(line, cells)
            except (UnsettledOrder, SkippedHour) as error:
                raise InputError(f"{self._name}, line {line}: {error}") from None
            except InputError as error:
                self._note_bad_row(line, error)
            else:
                if reading:
                    yield reading
        for sensor, clock in self._clocks.items():
            for time, (value, flag) in clock.release():
                if not math.isnan(value):
                    yield Reading(time, sensor, value, flag)
        if self._bad and not self._options.skip_bad_rows:
            raise self._refusal("")
        if not self._usable():
            raise InputError("\n".join([*self._bad, self._nothing_usable()]))

    def notes(self) -> list[str]:
        """What the user should know, once the readings have been taken."""
        counts = self._counts
        parts = [f"{self._layout.format}, {_counted(self._usable(), 'reading')}"]
        if self._layout.sensor_column is None:
            parts[0] += f" for {self._sensors[''].id}"
        parts += [
            f"{counts[flag]:,} flagged {flag}" for flag in ("suspect", "fail") if counts[flag]
        ]
        parts += self._left_out()
        if self._clocks:
            zones = {str(self._zone(sensor)) for sensor in self._clocks}
            parts.append(f"times taken as {listed(sorted(zones))}")
        if self._assumed_order:
            parts.append("dates taken in the format's usual order (see --month-first)")
        return [*self._bad, f"{self._name}: {'; '.join(parts)}"]

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        width = len(self._table.header)
        for line, cells in self._table.rows():
            yield line, cells + [""] * (width - len(cells))

    def _reading(self, line: int, cells: list[str]) -> Reading | None:
        layout, series = self._layout, self._series
        if layout.width and len(cells) > layout.width:
            raise InputError(
                f"{len(cells)} cells under {layout.width} headings; remove the extra, or put "
                "quotation marks round a value with a decimal comma"
            )
        moment = parse_written(self._time_cell(cells), self._day_first)
        sensor = self._sensor(line, cells)
        if sensor is None:
            return None
        value = parse_value(cells[series.value], self._decimal)
        flag = "good" if series.flag_column is None else self._flag_of(cells[series.flag_column])
        if value is None or flag == "missing":
            value, flag = math.nan, "missing"
        else:
            unit = None if series.unit_column is None else cells[series.unit_column]
            value *= self._size_of(unit or series.unit, sensor)
        time: float | None
        if isinstance(moment, datetime):
            if sensor not in self._clocks:
                self._clocks[sensor] = WallClock(self._zone(sensor))
            # Missing values are placed too, since their times help to show a clock change.
            time = self._clocks[sensor].place(moment, (value, flag))
        else:
            time = moment
        self._counts[flag] += 1
        return None if time is None or flag == "missing" else Reading(time, sensor, value, flag)

    def _time_cell(self, cells: list[str]) -> str:
        columns = self._layout.time
        if len(columns) == 1:
            return cells[columns[0]]
        return " ".join(cells[column] for column in columns).strip()

    def _sensor(self, line: int, cells: list[str]) -> str | None:
        column = self._layout.sensor_column
        name = "" if column is None else cells[column]
        if sensor := self._sensors.get(name) or self._any_case.get(name.casefold()):
            return sensor.id
        if not name:
            raise InputError("the sensor is blank; write its id")
        self._counts["other"] += 1
        if len(self._unknown) < MAX_NAMED_ROWS:
            self._unknown.setdefault(name[:60], line)
        return None

    def _zone(self, sensor: str) -> tzinfo:
        return (
            self._options.zone
            or self._layout.zone
            or self._network.river_of_sensor[sensor].timezone
        )

    def _settle_day_first(self) -> bool | None:
        if self._options.day_first is not None:
            return self._options.day_first
        shown = settle_day_first(self._time_cell(cells) for _, cells in self._rows())
        self._assumed_order = shown is None
        return self._layout.day_first if shown is None else shown

    def _note_bad_row(self, line: int, error: InputError) -> None:
        self._counts["bad"] += 1
        if len(self._bad) < MAX_NAMED_ROWS:
            self._bad.append(f"{self._name}, line {line}: {error}")
        elif not self._options.skip_bad_rows:
            raise self._refusal("more than ") from None

    def _refusal(self, more: str) -> InputError:
        rows = _counted(len(self._bad), "bad row")
        cure = "mend the file, or give --skip-bad-rows to go on without"
        return InputError("\n".join([*self._bad, f"{self._name}: {more}{rows}; {cure}"]))

    def _usable(self) -> int:
        return sum(self._counts[flag] for flag in ("good", "suspect", "fail"))

    def _left_out(self) -> list[str]:
        counts, parts = self._counts, []
        if counts["missing"]:
            parts.append(f"{_counted(counts['missing'], 'missing value')} left out")
        if counts["bad"]:
            parts.append(f"{_counted(counts['bad'], 'bad row')} left out")
        if counts["other"]:
            whose = "other sensors" if self._named else "sensors that are not in the network"
            names = listed([f"{name!r} from line {line}" for name, line in self._unknown.items()])
            parts.append(f"{_counted(counts['other'], 'row')} left out for {whose} ({names})")
        return parts

    def _nothing_usable(self) -> str:
        causes = self._left_out() or ["there are no rows below the header"]
        cure = "check the period that was exported"
        if self._unknown:
            cure = f"the network's sensors are {listed(list(self._network.sensors))}"
        return f"{self._name}: no usable readings: {'; '.join(causes)}; {cure}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

"""Addresses and secrets: from flags, then SCOURWATCH_* variables, then a settings file."""

import codecs
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

from scourwatch.errors import InputError

MAX_FILE_BYTES = 1_000_000
ENGINES = ("numpy", "pgmpy")


@dataclass(frozen=True, slots=True)
class Settings:
    """How one daemon is run. Fields that may hold a secret are left out of its repr."""

    network: Path
    mqtt: str = field(default="mqtt://localhost:1883", repr=False)
    influx: str | None = field(default=None, repr=False)
    notify: tuple[str, ...] = field(default=(), repr=False)
    data_dir: Path = Path("scourwatch-data")
    listen: str | None = None
    """HOST:PORT for HTTP; port 0 takes any free one. None serves nothing."""
    engine: Literal["numpy", "pgmpy"] = "numpy"
    client_id: str | None = None
    """The MQTT client id. By default one is made up and kept in the journal."""
    influx_token: str | None = field(default=None, repr=False)
    influx_org: str | None = None


KEYS = tuple(entry.name for entry in fields(Settings) if entry.name != "network")


def gather(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Every setting that was given, as keywords for `Settings`."""
    file = flags.get("settings") or os.environ.get("SCOURWATCH_SETTINGS")
    found = _read_file(Path(file)) if file else {}
    for key in KEYS:
        if text := os.environ.get(f"SCOURWATCH_{key.upper()}", "").strip():
            found[key] = text.split() if key == "notify" else text
        if flags.get(key):
            found[key] = flags[key]
    if "notify" in found:
        found["notify"] = tuple(found["notify"])
    if "data_dir" in found:
        found["data_dir"] = Path(found["data_dir"]).expanduser()
    if found.get("engine", ENGINES[0]) not in ENGINES:
        raise InputError(f'engine "{found["engine"]}" is unknown; use "numpy" or "pgmpy"')
    return found


def find_data_dir(flags: Mapping[str, Any]) -> Path:
    """The data directory that `run` would use with the same flags and environment."""
    return Settings(Path(), **gather(flags)).data_dir


def _read_file(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
        if len(raw) > MAX_FILE_BYTES:
            raise InputError(f"{path}: is over 1 MB, so it is not a settings file")
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        found = tomllib.loads(raw.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot read the settings file: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: is not UTF-8 text; save it as UTF-8") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f'{path}: {error}; write lines such as mqtt = "mqtt://HOST"') from None
    if isinstance(found.get("notify"), str):
        found["notify"] = [found["notify"]]
    for key, value in found.items():
        if key not in KEYS:
            raise InputError(f'{path}: "{key}" is not a setting; use one of {", ".join(KEYS)}')
        values = value if key == "notify" and isinstance(value, list) else [value]
        if not all(isinstance(each, str) and each for each in values):
            raise InputError(f"{path}: {key} needs some text, in quotation marks")
    if "data_dir" in found:
        found["data_dir"] = path.parent / Path(found["data_dir"]).expanduser()
    return found

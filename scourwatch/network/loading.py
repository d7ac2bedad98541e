"""Read a network file, or a folder of them."""

import math
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from scourwatch.errors import InputError
from scourwatch.network.model import Bridge, Network, Pier, River, Sensor, Shares, Uncertainty
from scourwatch.network.units import METRE, parse_quantity, unit_named
from scourwatch.physics.curve import ScourCurve
from scourwatch.physics.fragility import Exposure, Fragility, failure_probability


def load_network(path: Path | str) -> Network:
    """The network in a file, or the fleet in a folder of them."""
    path = Path(path)
    files = sorted(path.glob("*.toml")) if path.is_dir() else [path]
    try:
        return network_from_sources({f.name: f.read_text("utf-8-sig") for f in files})
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def network_from_sources(sources: Mapping[str, str]) -> Network:
    """The network that these file names and texts describe."""
    return Network(tuple(_river(tomllib.loads(t)) for t in sources.values()), dict(sources))


def _m(table: Any, key: str, default: Any = None) -> Any:
    return parse_quantity(table[key], "length") if key in table else default


def _s(table: Any, key: str, default: Any = None) -> Any:
    return parse_quantity(table[key], "time") if key in table else default


def _river(doc: Any) -> River:
    u = {"power": 1.0, "mean": 1.0, "sd": 0.27, **doc.get("uncertainty", {})}
    shares = Shares(**u.pop("shares", {"river": 0.3, "bridge": 0.25, "pier": 0.45}))
    error = Uncertainty(shares=shares, **u)
    sensors = tuple(_sensor(s) for s in doc["sensor"])
    bridges = tuple(_bridge(doc | b, error) for b in doc["bridge"])
    zone = ZoneInfo(doc.get("timezone", "UTC"))
    return River(doc["name"], zone, METRE, error, sensors, bridges, ())


def _sensor(s: Any) -> Sensor:
    kind, every, zero = s["measures"], _s(s, "every"), _m(s, "unscoured", 0.0)
    valid = {
        "level": (-5.0, 19.0),
        "discharge": (-1.0, 1e5),
        "scour": (zero - 5, zero + 30),
        "bed_elevation": (zero - 30, zero + 5),
        "sonar_range": (1e-3, zero + 30),
    }[kind]
    reach = _m(s, "range")
    if reach is not None and kind == "sonar_range":
        reach -= zero
    unit = unit_named(s["unit"], "discharge" if kind == "discharge" else "length")
    return Sensor(
        s["id"],
        kind,
        unit,
        every,
        _s(s, "stale_after", 3 * every),
        valid,
        _m(s, "jump", 1.5 if kind in ("level", "discharge") else 1.0),
        s.get("stuck_after", 12),
        _m(s, "accuracy", 0.05),
        _m(s, "resolution"),
        reach,
        zero,
    )


def _bridge(b: Any, error: Uncertainty) -> Bridge:
    bed, fixed, soffit = _m(b, "bed_level", 0.0), _m(b, "fixed_marker"), _m(b, "soffit")
    base, fragility = min(fixed, soffit or math.inf), Fragility(**b["fragility"])
    curves = [
        ScourCurve.through(
            (parse_quantity(y, "length"), parse_quantity(s, "length")) for y, s in p["scour_curve"]
        )
        for p in b["pier"]
    ]
    depths = [_m(p, "foundation_depth") for p in b["pier"]]
    one = np.ones(len(depths))
    exposure = Exposure(
        error.mean * one, error.sd * one, fragility.mean * one, fragility.sd * one, error.power
    )
    risk = float(
        failure_probability(np.array([c.scour_at(base) for c in curves]) / depths, exposure).max()
    )
    piers = tuple(
        Pier(
            p["id"],
            d,
            fragility,
            "table",
            c,
            p.get("probe"),
            d * fragility.relative_scour(risk),
            _m(p, "critical_scour"),
        )
        for p, d, c in zip(b["pier"], depths, curves, strict=True)
    )
    depth = base - bed
    return Bridge(
        b["id"],
        b["name"],
        b["gauge"],
        None,
        piers,
        bed,
        fixed,
        soffit,
        risk,
        base,
        min(soffit or math.inf, base + b.get("max_raise", 0.7) * depth),
        min(base, bed + b.get("flood_fraction", 0.5) * (fixed - bed)),
        _m(b, "watch_margin", 0.1 * depth),
        _s(b, "watch_ahead", 7200.0),
        b.get("reopen", "inspection"),
        _m(b, "reopen_margin", 0.2 * depth),
        _s(b, "reopen_after", 21600.0),
        2.0,
    )

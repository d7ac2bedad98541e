"""The bridges as GeoJSON (RFC 7946)."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from scourwatch.console.bodies import json_array
from scourwatch.network.model import Network

GEOJSON_TYPE = "application/geo+json"


def feature_collection(network: Network, records: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """In parts, a Point feature for each of these assessments whose bridge has a place."""
    yield '{"type": "FeatureCollection", "features": '
    yield from json_array(
        _feature(network, record)
        for record in records
        if network.bridges[record["bridge"]].plan.latitude is not None
    )
    yield "}"


def _feature(network: Network, record: Mapping[str, Any]) -> dict[str, Any]:
    bridge = network.bridges[record["bridge"]]
    plan = bridge.plan
    risks = [pier["failure_probability"] for pier in record["piers"]]
    return {
        "type": "Feature",
        "id": bridge.id,
        "geometry": {"type": "Point", "coordinates": [plan.longitude, plan.latitude]},
        "properties": {
            "name": bridge.name,
            "river": network.river_of_bridge[bridge.id].name,
            "road": plan.road,
            "detour": plan.detour,
            **record,
            # A GIS cannot style by a value inside the list of piers.
            "failure_probability": max((r for r in risks if r is not None), default=None),
        },
    }

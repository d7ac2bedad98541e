"""Which evidence moved which node of the network, for one bridge."""

from dataclasses import dataclass

from scourwatch.inference.markers import Outlook
from scourwatch.monitor.evidence import Evidence, Ledger

_MOST_STEPS = 12


@dataclass(frozen=True, slots=True)
class Step:
    """The network after some more of the evidence is added."""

    added: tuple[Evidence, ...]
    nodes: dict[str, tuple[float, float]]
    """The mean and standard deviation of z at the river, the bridge and each of its piers."""
    marker: float
    remembered: int = 0
    """How many holes from earlier floods this step adds."""


def explain(ledger: Ledger, bridge_id: str) -> tuple[list[Step], list[Evidence]]:
    """The prior and a step for each piece of evidence that counts; then the evidence set aside.

    Trusted evidence comes first, and within each kind the bridge's own, then the most surprising.
    """
    river, outlook = ledger.solver.river, ledger.outlook
    position, bridge = next((i, b) for i, b in enumerate(river.bridges) if b.id == bridge_id)
    used = {*outlook.trusted, *outlook.warnings}
    counted = sorted(
        (item for item in ledger.evidence() if item.observation in used),
        key=lambda item: (
            item.doubt is not None,
            item.bridge is not bridge,
            -abs(item.observation.value - river.uncertainty.mean),
        ),
    )

    def nodes(after: Outlook) -> dict[str, tuple[float, float]]:
        tiers = after.posterior
        places = [("river", tiers.river, 0), ("bridge", tiers.bridges, position)]
        places += [(p.label, tiers.piers, ledger.position[bridge.id, p.id]) for p in bridge.piers]
        return {name: (float(tier.mean[i]), float(tier.sd[i])) for name, tier, i in places}

    steps, done = [], 0
    for count in sorted({*range(min(len(counted), _MOST_STEPS) + 1), len(counted)}):
        after = ledger.outlook_from(counted[:count], past=False)
        steps.append(Step(tuple(counted[done:count]), nodes(after), after.markers[position]))
        done = count
    if ledger.past:
        steps.append(Step((), nodes(outlook), outlook.markers[position], len(ledger.past)))
    return steps, [item for item in ledger.evidence() if item.observation not in used]

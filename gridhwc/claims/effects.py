"""What one stage of a construction claims: the logical steps that its gates come to."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from gridhwc.claims.claim import Claim
from gridhwc.devices import Site
from gridhwc.errors import brief, problem
from gridhwc.layout.moving import Swap, moved

# If even a basis input leaves the sources of a function in superposition, `verify` can follow so many.
MOST_IN_SUPERPOSITION = 10


@dataclasses.dataclass(frozen=True)
class Effect:
    """One logical step. The functions below make each kind, and say what it means."""

    kind: str
    sources: tuple[Site, ...]
    targets: tuple[Site, ...]
    half_turns: tuple[float, ...] = ()
    claim: Claim | None = None

    def __post_init__(self) -> None:
        sources, targets = len(self.sources), len(self.targets)
        well_formed = {
            "xor": True,
            "hadamard": not sources,
            "phase": sources <= 1,
            "move": set(self.sources) == set(self.targets),
            "compute": self.claim is not None
            and (self.claim.n + self.claim.controlled, self.claim.width) == (sources, targets),
        }
        faults = {
            "its kind is unknown, or does not suit its sites": not well_formed.get(self.kind),
            "it repeats a site": len(set(self.sources)) < sources or len(set(self.targets)) < targets,
            "a source is a target too": self.kind != "move"
            and not set(self.sources).isdisjoint(self.targets),
            "it has the wrong number of angles": len(self.half_turns) != targets * (self.kind == "phase"),
            "an angle is not finite": not all(map(math.isfinite, self.half_turns)),
            "it has no use for a claim": self.claim is not None and self.kind != "compute",
        }
        for fault, found in faults.items():
            if found:
                raise problem(
                    f"A stage's effect {brief(self.kind)} is malformed: {fault}.", "Build the circuit again."
                )

    def inverted(self) -> Effect:
        if self.kind == "move":
            return Effect("move", self.targets, self.sources)
        if self.kind == "phase":
            return dataclasses.replace(self, half_turns=tuple(-angle for angle in self.half_turns))
        if self.claim is not None and self.claim.angles:
            return dataclasses.replace(self, claim=self.claim.inverted())
        return self


def xor(sources: Iterable[Site], targets: Iterable[Site]) -> Effect:
    """Return the effect that XORs the parity of the sources into every target."""
    return Effect("xor", tuple(sources), tuple(targets))


def hadamard(sites: Iterable[Site]) -> Effect:
    return Effect("hadamard", (), tuple(sites))


def negation(sites: Sequence[Site]) -> list[Effect]:
    """Return the effects of an X on each site, written as H·Z·H."""
    return [hadamard(sites), phases(dict.fromkeys(sites, 1)), hadamard(sites)]


def reduced(half_turns: Fraction | float) -> float:
    """Return the half turns as a float from −1 to 1. A Fraction is rounded only after it is reduced."""
    return float(half_turns - 2 * round(half_turns / 2))


def phases(half_turns: Mapping[Site, Fraction | float], control: Site | None = None) -> Effect:
    """Return the effect that gives each site's |1> a phase of so many half turns, if any control is 1."""
    angles = {angle: reduced(angle) for angle in set(half_turns.values())}
    sources = () if control is None else (control,)
    return Effect("phase", sources, tuple(half_turns), tuple(angles[angle] for angle in half_turns.values()))


def move(swaps: Sequence[Swap]) -> Effect:
    """Return the effect that permutes the sites as these swaps do."""
    sites = list(dict.fromkeys(site for swap in swaps for site in swap))
    pairs = [pair for pair in zip(sites, moved(sites, swaps), strict=True) if pair[0] != pair[1]]
    return Effect("move", tuple(start for start, _ in pairs), tuple(end for _, end in pairs))


def compute(claim: Claim, inputs: Iterable[Site], outputs: Iterable[Site]) -> Effect:
    """Return the effect that XORs the claim's result into the outputs, or applies its phase."""
    return Effect("compute", tuple(inputs), tuple(outputs), claim=claim)

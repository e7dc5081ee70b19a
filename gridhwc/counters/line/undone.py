"""The gates of `line` for an oracle, in which the count's inverse follows. They need one traveller fewer.

The last traveller only takes the top output out of the inputs again. Here each input is XORed with the next
instead, which takes one CNOT and leaves the top output in neither. The teeth are not taken down. The
travellers then start as independent |+> states, and each output takes its own phase once a site holds it.

Since no tooth need come back in order, one may *fork*: two sites behind its first walk in turn.
"""

import functools
import itertools
from collections.abc import Mapping
from fractions import Fraction

import cirq

from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import hadamard, phases, xor
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.draft import CountParts
from gridhwc.counters.line.gates import Comb, Teeth, last_meeting, travelling
from gridhwc.devices import Site
from gridhwc.gadgets.phase import phase_each, scaled
from gridhwc.jobs import Job


def stages(comb: Comb, weights: Mapping[Site, int], job: Job[SumClaim]) -> CountParts:
    """Return the stages. For a zero test the travellers never meet, and stop side by side."""
    path, width, meeting = comb.path, job.claim.width, not job.claim.zero_test
    n, cnot, total = len(path) - width, functools.cache(cirq.CNOT.on), sum(weights.values())
    passed = [*(weights[site] for site in path[width:]), *(-(2**bit) for bit in range(width - 2) if meeting)]
    turns = [Fraction(1, 2 ** (bit + 1)) for bit in range(width)]
    own = [turn * (total + sum(passed[n : n + bit]) + 2 * job.claim.offset) for bit, turn in enumerate(turns)]
    pairs = [(tooth[0], behind) for tooth in comb.teeth for behind in tooth[1:]]
    pairs += [(tooth[1], tooth[0]) for tooth in comb.teeth if tooth[2:]]
    found = [_stage("prepare", pairs, {}, [*path[:width]])]
    for bit, turn in enumerate(turns):
        way = path[width - 1 - bit : width - bit + min(n + bit, len(passed))]
        angles = scaled(dict(zip(way[:-1], passed, strict=False)), -turn)
        teeth = Teeth(comb, weights, bit, -turn, cnot)
        stage = travelling(f"encode bit {bit}", way, angles, teeth, meets=meeting and 0 < bit < width - 1)
        if way[0] not in teeth.at and job.basis.cnot < job.basis.hop and len(way) > 2:
            # The first CNOT acts on the traveller's |+>, and so does nothing.
            stage = Stage(stage.name, stage.operations[1:], [xor(way[1:2], way[:1]), *stage.effects])
        if meeting and (bit == 0 or bit < width - 1):
            turned = {way[-1]: own[bit]}
            stage = Stage(
                stage.name, [*stage.operations, *phase_each(turned)], [*stage.effects, phases(turned)]
            )
        found.append(stage)

    top = path[len(passed)]
    sweep = []
    for site, after in itertools.pairwise(path[: len(passed) + 1]):
        sweep += [*((site, first) for first, _, _ in teeth.at.get(site, ())), (after, site)]
    sweep += [(top, first) for first, _, _ in teeth.at.get(top, ())]
    if not meeting:
        outputs = path[n:][::-1]
        found.append(
            _stage(
                "turn the outputs", [*itertools.pairwise(outputs)], dict(zip(outputs, own, strict=True)), []
            )
        )
        return CountParts(tuple(path[n:]), found, tidying=[_stage("finish", sweep, {}, [*outputs])])
    if width > 1:
        found.append(last_meeting(top, path[-1]))
    finished = path[n : len(passed)]
    angles = {site: -(2**bit) * sum(turns[bit + 1 :]) for bit, site in enumerate(finished)}
    finish = _stage(
        "finish", [*sweep, *itertools.pairwise(finished[::-1])], angles | {top: own[-1] * (width > 1)}, [top]
    )
    return CountParts((top, *path[len(passed) + 1 :], *finished[::-1]), found, tidying=[finish])


def _stage(
    name: str, cnots: list[tuple[Site, Site]], angles: Mapping[Site, Fraction | float], turned: list[Site]
) -> Stage:
    """Return the stage of these CNOTs, then these phases, and then Hadamards on the `turned` sites."""
    return Stage(
        name,
        [*itertools.starmap(cirq.CNOT, cnots), *phase_each(angles), *cirq.H.on_each(turned)],
        [*(xor([a], [b]) for a, b in cnots), phases(angles), hadamard(turned)],
    )

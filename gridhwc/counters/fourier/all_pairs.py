"""Two forms of the Fourier counter that need no tree, for a device that couples each output to every site.

In both, the outputs work side by side, so the depth is linear in n with a small factor.

- The *textbook* form gives each input a controlled phase with each output, and then inverts the Fourier
  transform. It is the shortest where a controlled phase costs no more than a CNOT.
- In the *token* form, the site of output j ≥ 2 holds y_j ⊕ y_(j−1), so that one CNOT from it takes an input
  to the next frame. Each token follows one layer behind the last. `gates` explains the frames.
"""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import cirq

from gridhwc.circuits.bases import CZ, Basis
from gridhwc.circuits.cost import Cost, TCost, of_any_turns
from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import hadamard, phases, reduced, xor
from gridhwc.claims.sums import SumClaim
from gridhwc.claims.tally import lowest_set_bit, nonzero_weights, size_of
from gridhwc.counters.draft import CountParts, Draft
from gridhwc.counters.fourier import cost as trees
from gridhwc.counters.fourier.gates import turn_alone
from gridhwc.counters.siting import sitings
from gridhwc.devices import Site
from gridhwc.gadgets.phase import phase_each, scaled
from gridhwc.jobs import Job
from gridhwc.layout import Layout

# A controlled phase is a rotation on each of its qubits, and one on their parity.
_TURNS_OF_A_PAIR = 3


class Form(NamedTuple):
    """A form's two-qubit depth and count in a gate set, its T cost, and its stages.

    `stages` takes the inputs' weights, the outputs from the lowest bit up, and the claim.
    """

    figures: Callable[[SumClaim, Basis], tuple[int, int]]
    turns: Callable[[SumClaim], TCost]
    stages: Callable[[Mapping[Site, int], Sequence[Site], SumClaim], Iterator[Stage]]

    def cost(self, claim: SumClaim) -> Cost:
        return Cost(0, *self.figures(claim, CZ), sum(_pairs(claim))).plus(self.turns(claim))


def best_form(job: Job[SumClaim]) -> Form | None:
    """Return the form that is best in the job's gate set, or None if a tree is better or is needed."""
    if not job.device.all_to_all or job.objective.saves_t_gates or not job.claim.counted_inputs:
        return None
    tree, cnot = trees.of_job(job), job.basis.cnot
    keys: dict[Form | None, tuple[float, float]] = {
        form: job.objective.order(*form.figures(job.claim, job.basis)) for form in (TOKENS, TEXTBOOK)
    }
    keys[None] = job.objective.order(cnot * tree.cz_depth, cnot * tree.cz_count)
    return min(keys, key=keys.__getitem__)


def drafted(form: Form, job: Job[SumClaim]) -> Draft | None:
    """Return the counter in this form, or None if a coupler that it may need is dead."""
    inputs, outputs, patch, reserved = sitings(job)[0]
    weights, device = job.claim.weights_on(inputs), job.device
    dead = list(filter({*weights, *outputs}.issuperset, device.dead_couplers))
    if not all(map(set(outputs).isdisjoint, dead)):
        return None
    # Leaving the inputs mixed takes gates between them.
    claim = dataclasses.replace(job.claim, undone=False) if dead else job.claim
    *counting, finish = form.stages(weights, outputs[::-1], claim)
    layout = Layout(device, inputs, outputs, (), reserved, (patch,))
    return CountParts(outputs, counting, [finish], reserved=reserved).draft(layout)


def _pairs(claim: SumClaim) -> tuple[int, int]:
    """Return how many of the textbook's controlled phases are CZs, and how many are finer."""
    width, czs = claim.width, 0
    finer = 0 if claim.zero_test else width * (width - 1) // 2
    for weight, count in nonzero_weights(claim.tally):
        if (lowest := lowest_set_bit(weight)) < width:
            czs, finer = czs + count, finer + count * (width - 1 - lowest)
    return czs, finer


def _textbook_figures(claim: SumClaim, basis: Basis) -> tuple[int, int]:
    (czs, finer), width = _pairs(claim), claim.width
    layers = max(czs, width) + (0 if claim.zero_test else max(0, 2 * width - 3))
    longest = basis.controlled_phase if finer else basis.cnot
    return layers * longest, czs * basis.cnot + finer * basis.controlled_phase


def _textbook_turns(claim: SumClaim) -> TCost:
    found = of_any_turns(_TURNS_OF_A_PAIR * _pairs(claim)[1]).within(2 * _textbook_figures(claim, CZ)[0])
    return found.then(trees.own_turns(claim.width))


def _textbook_stages(weights: Mapping[Site, int], bits: Sequence[Site], claim: SumClaim) -> Iterator[Stage]:
    own = {y: Fraction(claim.offset, 2**bit) for bit, y in enumerate(bits)}
    yield Stage("prepare", [*cirq.H.on_each(bits), *phase_each(own)], [hadamard(bits), phases(own)])

    # Each output starts on an input of its own and goes round them all, so that no two want the same one.
    inputs = [site for site, weight in weights.items() if weight % 2 ** len(bits)]
    turns = [scaled(weights, Fraction(1, 2**bit)) for bit in range(len(bits))]
    layers = max(len(inputs), len(bits))
    operations = [
        op
        for layer, (bit, y) in itertools.product(range(layers), enumerate(bits))
        if (index := (layer + bit) % layers) < len(inputs)
        for op in _controlled_phase(y, inputs[index], turns[bit][inputs[index]])
    ]
    yield Stage("encode", operations, list(map(phases, turns, bits)))

    operations, effects = [], []
    for bit, y in enumerate(bits):
        finished = [] if claim.zero_test else bits[:bit]
        lower = {site: -Fraction(2**each, 2**bit) for each, site in enumerate(finished)}
        operations += [op for site, turn in lower.items() for op in _controlled_phase(y, site, turn)]
        operations.append(cirq.H(y))
        effects += [phases(lower, y), hadamard([y])]
    yield Stage("finish", operations, effects)


def _controlled_phase(a: Site, b: Site, half_turns: Fraction | float) -> list[cirq.Operation]:
    turn = reduced(half_turns)
    return [cirq.CZ(a, b) if abs(turn) == 1 else cirq.CZ(a, b) ** turn] if turn else []


def _token_figures(claim: SumClaim, basis: Basis) -> tuple[int, int]:
    tally, width = nonzero_weights(claim.tally), claim.width
    n, odd = size_of(tally), sum(count for weight, count in tally if weight % 2)
    if width == 1:
        return basis.cnot * odd, basis.cnot * odd
    # The top bit's site starts last, and passes the inputs and the finished bits twice.
    depth = width - 1 + n + (1 if claim.undone else n) + (1 if claim.zero_test else 2 * (width - 1))
    among_outputs = width - 2 if claim.zero_test else width * (width + 1) // 2 - 1
    return basis.cnot * depth, basis.cnot * (odd + n * width + among_outputs)


def _token_stages(weights: Mapping[Site, int], bits: Sequence[Site], claim: SumClaim) -> Iterator[Stage]:
    """Yield the stages. No gate makes the tokens, since a CNOT between two qubits in |+> does nothing."""
    width, lowest, top, cnot = len(bits), bits[0], bits[-1], functools.cache(cirq.CNOT.on)

    alone = scaled({} if claim.undone else weights, turn_alone(1, width)) | {lowest: claim.offset}
    yield Stage("prepare", [*cirq.H.on_each(bits), *phase_each(alone)], [hadamard(bits), phases(alone)])

    # The lowest bit needs no frame: its phases are CZs.
    odd = {site: 1 for site, weight in weights.items() if weight % 2}
    operations = [*(cirq.CZ(lowest, site) for site in odd), cirq.H(lowest)]
    yield Stage("encode bit 0", operations, [phases(odd, lowest), hadamard([lowest])])
    if width == 1:
        return

    finished = {} if claim.zero_test else {lowest: -1}  # A finished bit counts on, with a negative weight.
    for bit, token in enumerate(bits[1:], 1):
        passed = [*weights, *finished]
        operations, effects = [cnot(token, site) for site in passed], [xor([token], passed)]
        if bit > 1:  # Once the token sheds the last output, nothing else holds that, so it is finished.
            last = bits[bit - 1]
            operations += [cnot(last, token), cirq.H(last)]
            effects += [xor([last], [token]), hadamard([last])]
            if not claim.zero_test:  # This CNOT and the one before come to one CZ.
                operations.append(cnot(token, last))
                effects.append(xor([token], [last]))
                finished[last] = -(2 ** (bit - 1))
        counted = {**weights, **finished}
        counted[token] = -sum(counted.values()) - 2 * claim.offset
        angles = scaled(counted, -Fraction(1, 2 ** (bit + 1)))
        yield Stage(f"encode bit {bit}", [*operations, *phase_each(angles)], [*effects, phases(angles)])

    # If the inputs may stay mixed, each takes the frame off the one before it, right behind the last token.
    inputs = list(weights)
    mixing = list(zip(inputs[1:], inputs, strict=False)) if claim.undone else []
    passed = [*inputs[len(mixing) :], *finished]
    owed = {site: weight * turn_alone(bit, width) for bit, (site, weight) in enumerate(finished.items(), 1)}
    operations = [*itertools.starmap(cnot, mixing), *(cnot(top, site) for site in passed)]
    effects = [*(xor([a], [b]) for a, b in mixing), xor([top], passed)]
    yield Stage(
        "finish", [*operations, cirq.H(top), *phase_each(owed)], [*effects, hadamard([top]), phases(owed)]
    )


TEXTBOOK = Form(_textbook_figures, _textbook_turns, _textbook_stages)
TOKENS = Form(_token_figures, lambda claim: trees.turns(claim.tally, claim.width), _token_stages)

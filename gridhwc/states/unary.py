"""Any symmetric state on a path: Bärtschi and Eidenbenz's split-and-cyclic-shift circuit (arXiv:1904.07358).

A register holds the weight in unary, as w ones from its first site on. With m sites left, each step keeps a
one on the first site with probability w/m. Otherwise the ones shift along by a site: the zero after them,
the hole, passes back to the first. Either way the register then starts one site later.
"""

import cmath
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import cirq

from gridhwc.circuits.cost import Cost, TCost, of_any_turns
from gridhwc.circuits.stages import Stage
from gridhwc.claims.states import StateClaim
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Candidate, Method
from gridhwc.devices import Site
from gridhwc.jobs import Job
from gridhwc.layout import Layout
from gridhwc.states.paths import cnot_along, path_for

# Only cells in which a one stays with probability 1/2 can have T gates, and only the cut-down ones do.
_MOST_T_GATES = 6

# Gates, given one at a time or in lists; and a CNOT between two sites that follow each other on the path.
_Gates: TypeAlias = Iterator[cirq.OP_TREE]
_Cnot: TypeAlias = Callable[[Site, Site], list[cirq.Operation]]


def cost(job: Job[StateClaim]) -> Cost:
    n, least, top = job.claim.qubits, job.claim.terms[0][0], job.claim.top
    phases = [cmath.phase(amplitude) for _, amplitude in job.claim.terms]
    loaded = of_any_turns(sum(2 + (a != b) for a, b in itertools.pairwise(phases)))
    if _is_ghz(job.claim):
        return Cost(0, n - 1, n - 1, operations=n).plus(loaded)
    cells = top * (n - top) + math.comb(top, 2)
    first, passing = n - 1, math.comb(least, 2)
    full, loading = cells - first - passing, top - least - 1
    second = n - top - (least == top) if top > 1 else 0  # These full cells take one CNOT less.
    czs = 2 * first + 2 * passing + 5 * full - second + loading
    in_cells = TCost(_MOST_T_GATES, _MOST_T_GATES, rotations=2 * first + 4 * full - 2 * second)
    # Steps overlap: each starts nine layers after the one before, or sooner if it has few cells.
    depth = min(czs, {2: 5, 3: 8}.get(top, 9) * n + 6 * top - least)
    return Cost(0, depth, czs, operations=czs + 4 * full).plus(loaded, in_cells)


def build(job: Job[StateClaim]) -> Draft:
    claim = job.claim
    sites, bridges = path_for(job, _loads(claim))

    def cnot(control: Site, target: Site) -> list[cirq.Operation]:
        return cnot_along(bridges.get((control, target), (control, target)))

    steps = {"load the weight": _load(claim, sites, cnot)}
    for start in range(0 if _is_ghz(claim) else len(sites) - 1):
        steps[f"place qubit {start}"] = _step(claim, sites, start, cnot)
    stages = [Stage(name, list(cirq.flatten_to_ops(gates)), ()) for name, gates in steps.items()]
    borrowed = sorted(set(itertools.chain(*bridges.values())).difference(sites))
    return Draft(stages, Layout(job.device, (), tuple(sites), borrowed=tuple(borrowed)))


def candidates(job: Job[StateClaim]) -> list[Candidate]:
    return [Candidate(METHOD, {}, cost(job), lambda: build(job))]


def _is_ghz(claim: StateClaim) -> bool:
    """Tell whether the state has only all zeros and all ones, so that it equals its own unary register."""
    return all(weight in (0, claim.qubits) for weight, _ in claim.terms)


def _loads(claim: StateClaim) -> list[float]:
    """Return about how many cells act on each coupler of the path."""
    most = 1 if _is_ghz(claim) else claim.top
    return [min(place + 1, most) for place in range(claim.qubits - 1)]


def _load(claim: StateClaim, sites: Sequence[Site], cnot: _Cnot) -> _Gates:
    """Write each weight in unary, with its amplitude. The first amplitude must be positive."""
    least, amplitudes = claim.terms[0][0], claim.amplitudes
    # The norm of the amplitudes from each weight on.
    tails = list(itertools.accumulate(map(abs, reversed(amplitudes)), math.hypot))[::-1]
    yield cirq.X.on_each(sites[:least])
    for weight in range(least, claim.top):
        stop = math.atan2(abs(amplitudes[weight]), tails[weight + 1])
        if weight == least:
            yield cirq.ry(math.pi - 2 * stop).on(sites[weight])
        else:
            yield _partial_copy(sites[weight - 1], sites[weight], stop, cnot)
    for (_, before), (weight, amplitude) in itertools.pairwise(claim.terms):
        if turn := cmath.phase(amplitude) - cmath.phase(before):
            yield cirq.Z(sites[weight - 1]) ** (turn / math.pi)


def _partial_copy(control: Site, target: Site, angle: float, cnot: _Cnot) -> _Gates:
    """Where the control is 1, take the target from |0> to sin(angle)|0> + cos(angle)|1>, by a reflection."""
    turn = [cirq.ry(angle).on(target)] if angle else []
    yield turn, cnot(control, target), cirq.inverse(turn)


def _step(claim: StateClaim, sites: Sequence[Site], start: int, cnot: _Cnot) -> _Gates:
    """Finish the site `start`, with a cell for each weight. A cell that fewer states reach is cheaper."""
    left, least = len(sites) - start, claim.terms[0][0] - start
    top = min(claim.top, left - 1)
    for weight in range(top, 0, -1):
        # If the register holds this weight, a is its last one, and stays with the amplitude sin(stay).
        a, b = sites[start + weight - 1], sites[start + weight]
        stay = math.asin(math.sqrt(weight / left))
        if weight == least == claim.top:  # a is 1 and b is 0.
            yield cirq.ry(math.pi - 2 * stay).on(b), cnot(b, a)
        elif claim.top == 1:  # b is 0.
            yield _partial_copy(a, b, stay, cnot), cnot(b, a)
        elif weight == top:  # No hole comes from beyond b, so a Givens rotation serves.
            turns = cirq.ry(math.pi / 2 - stay).on_each(a, b)
            yield cirq.H(a), cnot(a, b), turns, cnot(a, b), cirq.H(a)
        elif weight < least:  # a is 1, and a hole can only pass.
            yield cnot(b, a), cnot(a, b), cirq.X(a)
        elif weight == claim.top - 1 == top - 1:  # The next site, c, was 0, so it is 1 only after a hole.
            c, onward = sites[start + weight + 1], stay - math.pi / 2
            yield cnot(b, a), _partial_copy(a, b, stay, cnot), _partial_copy(c, b, onward, cnot), cnot(b, a)
        else:  # The rotation if the next site, c, is 0. If c is 1, a hole passes.
            c, forth, back = sites[start + weight + 1], cirq.ry(stay / 2).on(b), cirq.ry(-stay / 2).on(b)
            yield cnot(b, a), forth, cnot(c, b), forth, cnot(a, b), back, cnot(c, b), back, cnot(b, a)


METHOD = Method("unary", cost, build, fallback=True)

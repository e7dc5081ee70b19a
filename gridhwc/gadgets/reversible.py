"""The kinds of reversible gate, as gates on one or two qubits and as what they claim."""

import enum
import functools
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import cirq

from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import Effect, compute, move, negation, xor
from gridhwc.claims.kinds import checked_claim
from gridhwc.devices import Site
from gridhwc.layout.tree import fan_out_pairs


class Kind(enum.StrEnum):
    NOT = enum.auto()
    XOR = enum.auto()
    SWAP = enum.auto()
    SHIFT = enum.auto()  # A swap whose second wire holds |0>.
    AND = enum.auto()  # Onto a target in |0>. Both controls are coupled to the target.
    OR = enum.auto()  # Onto any target, with a sign that undoing it takes back.


SHIFT_CZS, SWAP_CZS, TOFFOLI_CZS = 2, 3, 3
TOFFOLI_OPERATIONS = 7

# Only Toffolis turn about Y by an eighth, four times each, so they can be counted from the gates.
_THERE, _BACK = cirq.Y**0.25, cirq.Y**-0.25

_TABLES = {
    Kind.AND: checked_claim((1, 1), tables=((0, 0, 1),)),
    Kind.OR: checked_claim((1, 1), tables=((0, 1, 1),)),
}
_SIGN_OF_OR = checked_claim((4, 2, 1), tables=((0, 0, 0, 1, 0, 0, 0, 0),), phase=True)


def toffoli(a: Site, b: Site, target: Site) -> list[cirq.Operation]:
    """Return Margolus's Toffoli, in three CNOTs. It is exact but for a sign on a=1, b=0, target=1."""
    there, back, outer = _THERE(target), _BACK(target), cirq.CNOT(b, target)
    return [there, outer, there, cirq.CNOT(a, target), back, outer, back]


def toffoli_of_three(a: Site, b: Site, c: Site, target: Site) -> list[cirq.Operation]:
    """Flip the target where a and b are 1 and c is 0, up to phases, at the price of two Toffolis.

    The middle is Y where a and b are 1, and c turns that into Z. After Maslov, arXiv:1508.03273.
    """
    there, back = _THERE(target), _BACK(target)
    outer = [cirq.S(target), there, cirq.CZ(c, target), back, cirq.S(target) ** -1]
    return [*outer, *[cirq.CNOT(b, target), there, cirq.CNOT(a, target), back] * 2, *outer]


def batch_of_toffolis(
    control: Site, edges: Sequence[tuple[Site, Site]], seconds: Mapping[Site, Site]
) -> list[cirq.Operation]:
    """Return Margolus's Toffoli onto each key of `seconds`, from its neighbour there and one shared control.

    The control reaches them all by a single fan-out along a tree's `edges`. The oracles use this for Zi et
    al., Lemma 5.4: their pairs are neighbours already, and they undo each batch, which takes its signs back.
    `shared_control_toffolis` is the lemma in full.
    """
    gates = [toffoli(control, second, target) for target, second in seconds.items()]
    fan_out = [cirq.CNOT(*pair) for pair in fan_out_pairs(control, edges, seconds)]
    # Each Toffoli's middle gate is the CNOT from the control, which the fan-out replaces.
    return [*(op for gate in gates for op in gate[:3]), *fan_out, *(op for gate in gates for op in gate[4:])]


def toffoli_count(operations: Iterable[cirq.Operation]) -> int:
    """Count the Toffolis in these operations by their rotations about Y."""
    return sum(isinstance(op.gate, cirq.YPowGate) and abs(op.gate.exponent) == 0.25 for op in operations) // 4


def shift(full: Site, empty: Site) -> list[cirq.Operation]:
    """Swap a site with one in |0>, which takes only two CNOTs."""
    return [cirq.CNOT(full, empty), cirq.CNOT(empty, full)]


def logic_stage(
    name: str, gates: Iterable[tuple[Any, ...]], at: Callable[[Any], Site] | None = None
) -> Stage:
    """Return the stage of gates given as (kind, *wires). `at` places the wires, unless they are sites."""
    operations: list[cirq.Operation] = []
    effects: list[Effect] = []
    placed = gates if at is None else ((kind, *map(at, wires)) for kind, *wires in gates)
    lower = functools.cache(lowered)
    for moving, group in itertools.groupby(placed, key=lambda gate: gate[0] in (Kind.SWAP, Kind.SHIFT)):
        run = list(group)
        operations += [op for gate in run for op in lower(*gate)]
        effects += (
            [move([gate[1:] for gate in run])] if moving else [e for gate in run for e in _effects(*gate)]
        )
    return Stage(name, operations, effects)


def lowered(kind: Kind, *sites: Site) -> list[cirq.Operation]:
    """Return the one- and two-qubit operations of a reversible gate."""
    if kind is Kind.NOT:
        return [cirq.X(*sites)]
    if kind is Kind.OR:
        negated = cirq.X.on_each(sites[:2])
        return [*negated, *toffoli(*sites), *negated, cirq.X(sites[2])]
    if kind is Kind.AND:
        return toffoli(*sites)
    return shift(*sites) if kind is Kind.SHIFT else [(cirq.CNOT if kind is Kind.XOR else cirq.SWAP)(*sites)]


def _effects(kind: Kind, *sites: Site) -> list[Effect]:
    if kind is Kind.NOT:
        return negation(sites)
    if kind is Kind.XOR:
        return [xor(sites[:1], sites[1:])]
    sign = [compute(_SIGN_OF_OR, sites, ())] if kind is Kind.OR else []
    return [*sign, compute(_TABLES[kind], sites[:2], sites[2:])]

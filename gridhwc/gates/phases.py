"""The phase gates, with any number of controls, from which the textbook forms are made."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import cirq
import sympy

from gridhwc.claims.effects import reduced
from gridhwc.gadgets.phase import global_phase

Qubits: TypeAlias = Sequence[cirq.Qid]
Operations: TypeAlias = list[cirq.Operation]


def phase_where(qubits: Qubits, half_turns: Any) -> Operations:
    """Give a phase to the states in which all these qubits are 1."""
    turn = half_turns if isinstance(half_turns, sympy.Expr) else reduced(half_turns)
    if turn == 0:
        return []
    if len(qubits) <= 3:
        return [(cirq.ZPowGate, cirq.CZPowGate, cirq.CCZPowGate)[len(qubits) - 1](exponent=turn).on(*qubits)]
    return [cirq.ControlledGate(cirq.ZPowGate(exponent=turn), len(qubits) - 1).on(*qubits)]


def constant_phase(controls: Qubits, anywhere: Any, half_turns: Any) -> Operations:
    """Give a phase where all the controls are 1. With none, gates on the qubit `anywhere` carry it."""
    return phase_where(controls, half_turns) if controls else global_phase(anywhere, half_turns)

"""OpenQASM 2 and 3, at full precision, in the forms that other toolchains load."""

import functools
import math
from collections.abc import Iterator

import cirq

from gridhwc.errors import brief, problem
from gridhwc.feedforward import keys_read
from gridhwc.layout import Layout
from gridhwc.layout.layout import REGISTERS
from gridhwc.native import GATE_SETS, lower
from gridhwc.native.one_qubit import as_gate, matrix_of

_PLAIN = {cirq.H: "h", cirq.X: "x", cirq.Y: "y", cirq.Z: "z", cirq.CNOT: "cx", cirq.CZ: "cz"}


def to_qasm(circuit: cirq.AbstractCircuit, layout: Layout, title: str, version: int) -> str:
    if version not in (2, 3):
        raise problem("qasm_version must be 2 or 3.", "Pass one of them.", given=brief(version))
    writer = _Writer(layout, version)
    body = [line for op in circuit.all_operations() for line in writer.statements(op)]
    sizes = {name: len(getattr(layout, name)) for name in REGISTERS} | {"control": layout.control is not None}
    notes, start = [f"// {ascii(title)[1:-1]}", f"// Qubits: [{', '.join(map(str, layout.sites))}]"], 0
    for name, size in sizes.items():
        notes += [f"// {name}: q[{start}] to q[{start + size - 1}]"] * bool(size)
        start += size
    if version == 2:
        head = ["OPENQASM 2.0;", 'include "qelib1.inc";', *notes, *writer.definitions, f"qreg q[{start}];"]
        head += [f"creg {bit}[1];" for bit in writer.bits.values()]
    else:
        head = ["OPENQASM 3.0;", 'include "stdgates.inc";', *notes, *writer.definitions, f"qubit[{start}] q;"]
        head += [f"bit[1] {bit};" for bit in writer.bits.values()]
    return "\n".join([*head, *body, ""])


class _Writer:
    def __init__(self, layout: Layout, version: int) -> None:
        self._names: dict[cirq.Qid, str] = {site: f"q[{index}]" for index, site in enumerate(layout.sites)}
        self._version, self._spelled = version, functools.cache(self._spell)
        self.definitions: list[str] = []
        self.bits: dict[str, str] = {}

    def statements(self, op: cirq.Operation) -> Iterator[str]:
        qubits, gate = ", ".join(self._names[qubit] for qubit in op.qubits), op.gate
        if isinstance(gate, cirq.MeasurementGate):
            bit = self.bits.setdefault(gate.key, f"m{len(self.bits)}")
            yield f"measure {qubits} -> {bit}[0];" if self._version == 2 else f"{bit}[0] = measure {qubits};"
        elif isinstance(gate, cirq.ResetChannel):
            yield f"reset {qubits};"
        elif gate is not None:
            yield f"{self._spelled(gate)} {qubits};"
        else:
            # A Pauli on an XOR of bits is that Pauli on each bit in turn, and not every loader takes an XOR.
            (statement,) = self.statements(op.without_classical_controls())
            yield from (f"if ({self.bits[key]} == 1) {statement}" for key in keys_read(op))

    def _spell(self, gate: cirq.Gate) -> str:
        modern = self._version == 3
        if gate in _PLAIN:
            return _PLAIN[gate]
        if gate == cirq.SWAP and modern:
            return "swap"
        if isinstance(gate, cirq.ZPowGate | cirq.CZPowGate):
            name = "c" * (cirq.num_qubits(gate) - 1) + ("p" if modern else "u1")
            return f"{name}({_radians(gate.exponent)})"
        if cirq.num_qubits(gate) == 1:
            turn = gate if isinstance(gate, cirq.PhasedXZGate) else as_gate(matrix_of(gate))
            if turn is None:
                return "id"
            x, z, axis = float(turn.x_exponent), float(turn.z_exponent), float(turn.axis_phase_exponent)
            return f"u3({_radians(x)}, {_radians(z + axis - 0.5)}, {_radians(0.5 - axis)})"
        return self._define(gate)

    def _define(self, gate: cirq.Gate) -> str:
        known = {each.gate: name.replace("-", "_") for name, each in GATE_SETS.items()} | {
            cirq.SWAP: "exchange"
        }
        pair: list[cirq.Qid] = [*cirq.LineQubit.range(2)]
        a, b = pair
        steps = (
            [cirq.CNOT(a, b), cirq.CNOT(b, a), cirq.CNOT(a, b)]
            if gate == cirq.SWAP
            else lower([gate(a, b)], "cz")
        )
        body = [
            f"{self._spelled(op.gate)} {', '.join('ab'[pair.index(q)] for q in op.qubits)};" for op in steps
        ]
        name = known.get(gate, f"gate{len(self.definitions)}")
        self.definitions.append(f"gate {name} a, b {{ {' '.join(body)} }}")
        return name


def _radians(half_turns: cirq.TParamVal) -> str:
    """OpenQASM 2 wants a point in every real number."""
    text = repr(math.pi * float(half_turns))
    return text if "." in text else text.replace("e", ".0e")

"""A circuit as a Qiskit `QuantumCircuit`."""

from __future__ import annotations

import functools
import keyword
import uuid
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import cirq

from gridhwc.circuits.euler import radians
from gridhwc.circuits.pulses import phase_sum
from gridhwc.devices.qiskit_devices import require_qiskit, standard_gates
from gridhwc.formats.chip_rules import require_rules
from gridhwc.formats.formulas import for_qiskit, identifiers
from gridhwc.formats.statements import Call, Dialect, Program, Tests, Wires, indices_of, program_of, width_of
from gridhwc.layout import Layout
from gridhwc.layout.layout import REGISTERS

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_REGISTER_OF_OUTCOMES = "mid_circuit"
# The qubits' register, Python's keywords, and the names that a sampler's result keeps for itself.
_TAKEN_IN_RESULTS = ("q", "items", "keys", "ndim", "shape", "size", "values", *keyword.kwlist)


def to_qiskit(
    gates: cirq.AbstractCircuit,
    layout: Layout | Wires,
    phase: Any = 0,
    parameters: Mapping[str, Any] | None = None,
) -> QuantumCircuit:
    """Return exactly exp(iπ·`phase`) times the `gates`. The phase is a number or a formula.

    A symbol becomes the `Parameter` that `parameters` gives for its name, or else a new one.
    """
    qiskit = require_qiskit()

    def parameter(name: str) -> Any:
        return parameters[name] if parameters and name in parameters else parameter_named(name)

    program = program_of(gates, layout, Dialect.QISKIT, in_chip_gates=bool(layout.device.instructions))
    circuit = qiskit.QuantumCircuit(width_of(layout), name="gridhwc")
    circuit.global_phase = for_qiskit(radians(phase_sum([phase, program.phase])), parameter)
    if isinstance(layout, Wires):
        bits = _in_registers_by_key(circuit, program)
    else:
        circuit.metadata = _roles(layout)
        if program.bits:
            circuit.add_register(qiskit.ClassicalRegister(program.bits, _REGISTER_OF_OUTCOMES))
        bits = list(circuit.clbits)
    defined: dict[str, Any] = {}

    def append(to: QuantumCircuit, calls: Sequence[Call]) -> None:
        for name, angles, qubits, bit in calls:
            if name == "delay":
                to.delay(angles[0], qubits, unit="ns")
            elif name in defined:
                to.append(defined[name], qubits)
            else:
                gate = standard_gates()[name].base_class(*(for_qiskit(angle, parameter) for angle in angles))
                to.append(gate, qubits, [] if bit is None else [bits[bit]], copy=False)

    for name, steps in program.definitions.items():
        append(body := qiskit.QuantumCircuit(2, name=name), steps)
        defined[name] = body.to_gate()
    for calls, cases in program.statements:
        if cases:
            with circuit.if_test(_condition(cases, bits)):
                append(circuit, calls)
        else:
            append(circuit, calls)
    require_rules(circuit, layout.device)
    return circuit


@functools.lru_cache(maxsize=1024)
def parameter_named(name: str) -> Any:
    """Return the same `Parameter` for a name every time, so that two exported circuits can be composed."""
    return require_qiskit().circuit.Parameter(name, uuid=uuid.uuid5(uuid.NAMESPACE_OID, name))


def _in_registers_by_key(circuit: QuantumCircuit, program: Program) -> list[Any]:
    """Add a classical register for each measurement, and return the Clbit for each of the program's bits.

    A measurement's last qubit gets bit 0, so that Qiskit and Cirq read the same integer."""
    from qiskit.circuit import ClassicalRegister

    records = [(key, bits) for key, each in program.records.items() for bits in each]
    names = identifiers([key for key, _ in records], _TAKEN_IN_RESULTS.__contains__)
    found: dict[int, Any] = {}
    for name, (_, bits) in zip(names, records, strict=True):
        circuit.add_register(register := ClassicalRegister(len(bits), name))
        found.update(zip(bits[::-1], register, strict=True))
    return [found[bit] for bit in range(program.bits)]


def _roles(layout: Layout) -> dict[str, Any]:
    """Return the qubit indices of each role. `readout` lists the outputs lowest bit first, as Qiskit does."""
    indices = indices_of(layout)
    roles = {name: [indices[site] for site in getattr(layout, name)] for name in (*REGISTERS, "final_inputs")}
    control = None if layout.control is None else indices[layout.control]
    return {**roles, "control": control, "readout": roles["outputs"][::-1]}


def _condition(cases: Sequence[Tests], bits: Sequence[Any]) -> Any:
    """Return the XOR of the cases as one Qiskit condition, since IBM's chips take no nested ones."""
    from qiskit.circuit.classical import expr

    def odd(cases: Sequence[Tests]) -> Any:
        if half := len(cases) // 2:  # Halving keeps the expression shallow.
            return expr.bit_xor(odd(cases[:half]), odd(cases[half:]))
        tests = (expr.lift(bits[bit]) if value else expr.logic_not(bits[bit]) for bit, value in cases[0])
        return functools.reduce(expr.logic_and, tests)

    if len(cases) == len(cases[0]) == 1:
        ((bit, value),) = cases[0]
        return bits[bit], value
    return odd(cases)

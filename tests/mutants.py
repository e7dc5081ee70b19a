"""Small faults, put into real circuits without moving their other gates."""

import dataclasses

import cirq

KINDS = ("drop a gate", "flip a CNOT", "negate an angle", "stray phase", "measure an input")


def is_rotation(op):
    return isinstance(op.gate, cirq.ZPowGate | cirq.CZPowGate) and op.gate.exponent % 1 != 0


def replaced(construction, time, old, new):
    circuit = construction.circuit
    circuit[time] = cirq.Moment([*(op for op in circuit[time] if op is not old), *new])
    return dataclasses.replace(construction, _circuit=circuit.freeze())


def mutant(construction, kind, rng):
    circuit = construction.circuit
    if kind in ("stray phase", "measure an input"):
        qubits = construction.inputs if kind == "measure an input" else construction.layout.sites
        idle = [(time, q) for time, moment in enumerate(circuit) for q in qubits if q not in moment.qubits]
        time, qubit = rng.choice(idle)
        smallest = 2.0 ** -len(construction.outputs)
        op = cirq.Z(qubit) ** smallest if kind == "stray phase" else cirq.measure(qubit, key="stray")
        return replaced(construction, time, None, [op])
    fits = {"flip a CNOT": lambda op: op.gate == cirq.CNOT, "negate an angle": is_rotation}.get(kind, bool)
    time, op = rng.choice([(time, op) for time, moment in enumerate(circuit) for op in moment if fits(op)])
    if kind == "drop a gate":
        return replaced(construction, time, op, [])
    return replaced(construction, time, op, [op.gate(*op.qubits[::-1]) if kind == "flip a CNOT" else op**-1])


def without_smallest_rotation(construction):
    rotations = [(t, op) for t, moment in enumerate(construction.circuit) for op in moment if is_rotation(op)]
    return replaced(construction, *min(rotations, key=lambda found: abs(found[1].gate.exponent)), [])


def corrections(circuit):
    """Each conditioned gate, with its moment."""
    return [(time, op) for time, moment in enumerate(circuit) for op in moment if op.classical_controls]

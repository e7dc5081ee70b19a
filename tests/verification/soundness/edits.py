"""Random edits of a list of operations. Faults usually break its claim, and disguises never do.

Each edit takes the operations, the qubits and a `random.Random`, and changes the list in place."""

import itertools
import math

import cirq
import sympy

# This qubit starts and ends in |0>, between any two operations of the original circuit.
SPARE = cirq.NamedQubit("spare")
_ROUND = (1, 1, 1, -1, 0.5, 0.5, -0.5, 0.25, -0.25, 0.125, 1.5, 2, 3)
_NUDGES = (1e-2, 1e-5, 1e-7, 1e-9, 3e-11, 1e-12)
_POWERS = (cirq.X, cirq.Y, cirq.Z, cirq.Z, cirq.H, cirq.CZ, cirq.CNOT, cirq.CNOT, cirq.SWAP, cirq.ISWAP)
_POWERS += (cirq.XX, cirq.YY, cirq.ZZ, cirq.CCZ, cirq.CCX)


def random_exponent(rng):
    return rng.choice(_ROUND) if rng.random() < 0.85 else rng.uniform(-2, 2)


def random_gate(qubits, rng):
    """Return one of the gates that people use, or that a compiler emits, on some of the qubits."""
    a, b, c = (random_exponent(rng) for _ in range(3))
    others = [
        cirq.PhasedXZGate(x_exponent=a, z_exponent=b, axis_phase_exponent=c),
        cirq.PhasedXPowGate(exponent=a, phase_exponent=b),
        cirq.FSimGate(a * math.pi, b * math.pi),
        cirq.ZPowGate(exponent=a, global_shift=b).controlled(control_values=[rng.randrange(2)]),
        cirq.ControlledGate(cirq.XPowGate(exponent=a, global_shift=-0.5)),
        cirq.ControlledGate(cirq.Y, control_values=[0, 1]),
        cirq.MatrixGate(cirq.unitary(cirq.Y**a) @ cirq.unitary(cirq.Z**b)),
        cirq.CSWAP,
    ]
    gate = rng.choice(_POWERS) ** a if rng.random() < 0.75 else rng.choice(others)
    width = cirq.num_qubits(gate)
    return gate(*rng.sample(qubits, width)) if width <= len(qubits) else random_gate(qubits, rng)


def _insert(operations, rng, *new):
    time = rng.randint(0, len(operations))
    operations[time:time] = cirq.flatten_to_ops(new)


def _replace(operations, rng, change, fits=lambda op: not cirq.is_measurement(op)):
    if times := [time for time, op in enumerate(operations) if fits(op)]:
        time = rng.choice(times)
        operations[time : time + 1] = cirq.flatten_to_ops(change(operations[time]))


def _new_key(operations):
    used = {key for op in operations for key in cirq.measurement_key_names(op)}
    return next(key for number in itertools.count() if (key := f"edit{number}") not in used)


def drop(operations, qubits, rng):
    _replace(operations, rng, lambda op: [])


def repeat(operations, qubits, rng):
    _replace(operations, rng, lambda op: [op, op], fits=bool)


def invert(operations, qubits, rng):
    _replace(operations, rng, cirq.inverse, fits=cirq.has_unitary)


def rewire(operations, qubits, rng):
    _replace(operations, rng, lambda op: op.with_qubits(*rng.sample(qubits, len(op.qubits))), fits=bool)


def reverse_qubits(operations, qubits, rng):
    _replace(operations, rng, lambda op: op.with_qubits(*op.qubits[::-1]), lambda op: len(op.qubits) > 1)


def delay(operations, qubits, rng):
    if times := [time for time, op in enumerate(operations) if not cirq.is_measurement(op)]:
        time = rng.choice(times)
        operations.insert(time + rng.randint(1, 6), operations.pop(time))


def stray_gate(operations, qubits, rng):
    _insert(operations, rng, random_gate(qubits, rng))


def stray_pair(operations, qubits, rng):
    """A gate and its inverse, some way apart, cancel only if all that lies between commutes with them."""
    op, time = random_gate(qubits, rng), rng.randint(0, len(operations))
    operations.insert(time, op)
    operations.insert(time + rng.randint(2, 8), cirq.inverse(op))


def stray_at_an_end(operations, qubits, rng):
    gate = rng.choice([cirq.X, cirq.Z, cirq.S, cirq.H, cirq.CNOT, cirq.CZ, cirq.SWAP, cirq.CCZ, cirq.CCX])
    if (width := cirq.num_qubits(gate)) <= len(qubits):
        operations.insert(rng.choice([0, len(operations)]), gate(*rng.sample(qubits, width)))


def nudge(operations, qubits, rng):
    """A rotation near the prover's tolerance must fail, or else be counted in the bound."""
    _insert(operations, rng, rng.choice([cirq.X, cirq.Y, cirq.Z])(rng.choice(qubits)) ** rng.choice(_NUDGES))


def nudge_a_gate(operations, qubits, rng):
    def nudged(op):
        if isinstance(gate := op.gate, cirq.EigenGate):
            return gate._with_exponent(gate.exponent + rng.choice(_NUDGES))(*op.qubits)
        angles = {name: getattr(gate, name) for name in ("x_exponent", "z_exponent", "axis_phase_exponent")}
        angles[rng.choice(sorted(angles))] += rng.choice(_NUDGES)
        return cirq.PhasedXZGate(**angles)(*op.qubits)

    _replace(operations, rng, nudged, lambda op: isinstance(op.gate, cirq.EigenGate | cirq.PhasedXZGate))


def stray_measurement(operations, qubits, rng):
    qubit = rng.choice(qubits)
    readout = rng.choice([cirq.measure(qubit, key=_new_key(operations)), cirq.reset(qubit)])
    turn = [cirq.H(qubit)] * rng.randrange(2)
    _insert(operations, rng, turn, readout, turn)


def leak(operations, qubits, rng):
    """The spare qubit learns something, and is reset."""
    learn = rng.choice([cirq.CNOT, cirq.CNOT**0.5, cirq.CZ])(rng.choice(qubits), SPARE)
    before, after = ([cirq.H(SPARE)] * rng.randrange(2) for _ in range(2))
    _insert(operations, rng, before, learn, after, cirq.reset(SPARE))


def gate_on_a_coin(operations, qubits, rng):
    key = _new_key(operations)
    toss = cirq.H(SPARE), cirq.measure(SPARE, key=key), cirq.reset(SPARE)
    _insert(operations, rng, toss, random_gate(qubits, rng).with_classical_controls(key))


def invert_an_outcome(operations, qubits, rng):
    _replace(operations, rng, lambda op: op.gate.with_bits_flipped(0)(*op.qubits), cirq.is_measurement)


def change_a_condition(operations, qubits, rng):
    def changed(op):
        known = [key for old in operations[: operations.index(op)] for key in cirq.measurement_key_names(old)]
        a, b = (sympy.Symbol(rng.choice(known)) for _ in range(2))
        first = cirq.KeyCondition(cirq.MeasurementKey(a.name), index=0)
        masked = cirq.BitMaskKeyCondition(a.name, target_value=rng.randrange(2), equal_target=True)
        formulas = [sympy.Eq(a, 0), sympy.Eq(a, 1), a > 0, a + b > 1, a ^ b, ~(a ^ b), a & b, a | b]
        conditions = [[], [a.name], [a.name, b.name], [first], [masked], [*op.classical_controls, a.name]]
        conditions += [[formula] for formula in formulas if formula.free_symbols]
        return op.without_classical_controls().with_classical_controls(*rng.choice(conditions))

    _replace(operations, rng, changed, fits=lambda op: op.classical_controls)


def cancelling_gates(operations, qubits, rng):
    gates = [random_gate(qubits, rng) for _ in range(rng.randint(1, 3))]
    _insert(operations, rng, gates, cirq.inverse(gates))


def decompose(operations, qubits, rng):
    _replace(operations, rng, cirq.decompose, fits=cirq.has_unitary)


def split_a_power(operations, qubits, rng):
    part = rng.choice([0.5, 0.25, -1, rng.random()])
    _replace(
        operations,
        rng,
        lambda op: [op**part, op ** (1 - part)],
        lambda op: isinstance(op.gate, cirq.EigenGate),
    )


def teleport(operations, qubits, rng):
    """One-bit teleportation moves a qubit to the spare one, and a swap brings it back."""
    qubit, key = rng.choice(qubits), _new_key(operations)
    if not any(SPARE in op.qubits for op in operations):
        send = cirq.CNOT(qubit, SPARE), cirq.H(qubit), cirq.measure(qubit, key=key)
        mend = [op.with_classical_controls(key) for op in (cirq.Z(SPARE), cirq.X(qubit))]
        _insert(operations, rng, send, mend, cirq.SWAP(qubit, SPARE))


def erased_and(operations, qubits, rng):
    """The AND of two qubits is computed, and then erased by a measurement."""
    (a, b), key = rng.sample(qubits, 2), _new_key(operations)
    if not any(SPARE in op.qubits for op in operations):
        erase = cirq.H(SPARE), cirq.measure(SPARE, key=key), cirq.CZ(a, b).with_classical_controls(key)
        _insert(operations, rng, cirq.CCX(a, b, SPARE), erase, cirq.reset(SPARE))


DISGUISES = (cancelling_gates, decompose, split_a_power, teleport, erased_and)
FAULTS = (drop, repeat, invert, rewire, reverse_qubits, delay, stray_gate, stray_pair, stray_at_an_end)
FAULTS += (nudge, nudge_a_gate, stray_measurement, leak, gate_on_a_coin)
FAULTS_OF_FEED_FORWARD = (invert_an_outcome, change_a_condition)

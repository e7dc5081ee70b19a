"""A circuit as named gates on numbered qubits and bits, which is how both OpenQASM and Qiskit hold one."""

import enum
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias, cast

import cirq
import numpy as np
import sympy

from gridhwc.circuits.bases import CHIP_BASES
from gridhwc.circuits.feedforward import parity_keys, xor_keys
from gridhwc.circuits.gate_cache import gate_cache
from gridhwc.circuits.pulses import Pulse, PulseStep, in_czs, in_pulses, phase_sum
from gridhwc.devices import Device
from gridhwc.errors import brief, problem
from gridhwc.formats.chip_rules import require_instructions
from gridhwc.formats.spelling import Spelling, as_rotation, by_name, from_its_matrix, phase_of
from gridhwc.layout import Layout

# How far rounding may take the square of a gate that is its own inverse from the identity.
_ROUNDING = 1e-14

# The most qubits in a register that spans a chip's numbers, which may have gaps.
_WIDEST_REGISTER = 100_000

# Bits, each with the value that it must have.
Tests: TypeAlias = list[tuple[int, int]]
_NO_SYMBOLS = "it holds a symbol, and only OpenQASM 3 has inputs"


class Dialect(enum.Enum):
    QASM_2 = "OpenQASM 2"
    QASM_3 = "OpenQASM 3"
    QISKIT = "a Qiskit circuit"


class Call(NamedTuple):
    """One named instruction. `angles` are in radians, or ns for a delay. A measurement writes its `bit`."""

    name: str
    angles: tuple[Any, ...]
    qubits: tuple[int, ...]
    bit: int | None = None


class Statement(NamedTuple):
    """Calls that run together. If there are `cases`, the calls run only if an odd number of those hold."""

    calls: Sequence[Call]
    cases: Sequence[Tests] = ()


class Program(NamedTuple):
    """A circuit that equals exp(iπ·`phase`) times these statements, with gates as Qiskit defines them.

    `definitions` holds the steps of each two-qubit gate that has no standard name. `records` holds, for each
    measurement key, the bits of each of its measurements."""

    statements: list[Statement]
    bits: int
    definitions: dict[str, list[Call]]
    records: dict[str, list[range]]
    phase: Any


class Wires(NamedTuple):
    """A device and the sites in use. It stands in for a `Layout` where the qubits have no roles."""

    device: Device
    sites: tuple[Any, ...]


class _Unwritable(Exception):
    """An operation cannot be written exactly. The message says why."""


def indices_of(layout: Layout | Wires) -> dict[cirq.Qid, int]:
    """Map each site of the layout to the chip's own number for it, or else to its place in `layout.sites`."""
    sites, device = layout.sites, layout.device
    return dict(zip(sites, device.to_indices(sites) if device.numbers else range(len(sites)), strict=True))


def width_of(layout: Layout | Wires) -> int:
    """Return the size of the qubit register: the layout's sites, or the whole chip if it has numbers."""
    if not layout.device.numbers:
        return len(layout.sites)
    if (last := max(number for number, _ in layout.device.numbers)) >= _WIDEST_REGISTER:
        headline = f"The qubit numbers of {layout.device.name} are too large for one register."
        raise problem(headline, "Save it as OpenQASM 3, or number the qubits from 0.", largest=brief(last))
    return last + 1


def program_of(
    circuit: cirq.AbstractCircuit, layout: Layout | Wires, dialect: Dialect, in_chip_gates: bool = False
) -> Program:
    """Convert the circuit exactly, less its tags, or raise. `in_chip_gates` uses the `Target`'s gates."""
    writer = _Writer(indices_of(layout), dialect)
    if in_chip_gates:
        steps, phase = in_pulses(circuit, layout.device)
    else:
        steps = [PulseStep(time, None, op.untagged) for time, ops in enumerate(circuit) for op in ops]
        phase = 0
    statements: list[Statement] = []
    for step in steps:
        try:
            statements += writer.written(step)
        except _Unwritable as reason:
            sites = step.op.qubits if step.op is not None else (step.pulses or [])[0].sites
            raise problem(
                f"The circuit cannot be written as {dialect.value}.",
                "Save it as .json, or replace this operation.",
                moment=step.moment,
                qubits=layout.device.spell(sites),
                cause=reason,
            ) from None
    if in_chip_gates:
        require_instructions(steps, layout.device)
    phase = phase_sum([phase, *writer.phases])
    return Program(statements, writer.bits, writer.definitions, writer.records, phase)


class _Writer:
    def __init__(self, indices: dict[cirq.Qid, int], dialect: Dialect) -> None:
        self._indices, self._dialect, self._spelled = indices, dialect, gate_cache(self._spell)
        self.phases: list[Any] = []
        # For each key, the bits of each of its measurements so far. No bit is written twice.
        self.records: dict[str, list[range]] = {}
        self.definitions: dict[str, list[Call]] = {}
        self._names: dict[tuple[Call, ...], str] = {}
        self.bits = 0

    def written(self, step: PulseStep) -> Iterable[Statement]:
        if step.pulses is None:
            assert step.op is not None
            return self.statements(step.op)
        statement = Statement([self._call(pulse) for pulse in step.pulses])
        return [statement] if step.op is None else self._conditioned(step.op, [statement])

    def _call(self, pulse: Pulse) -> Call:
        if self._dialect is Dialect.QASM_2 and any(isinstance(each, sympy.Basic) for each in pulse.angles):
            raise _Unwritable(_NO_SYMBOLS)
        return Call(pulse.name, pulse.angles, self._numbered(pulse.sites))

    def _numbered(self, sites: Sequence[cirq.Qid]) -> tuple[int, ...]:
        try:
            return tuple(self._indices[site] for site in sites)
        except KeyError:
            raise _Unwritable("a qubit has no role in the layout") from None

    def statements(self, op: cirq.Operation) -> Iterator[Statement]:
        qubits, gate = self._numbered(op.qubits), op.gate
        if isinstance(gate, cirq.MeasurementGate):
            yield Statement(list(self._measured(gate, qubits)))
        elif isinstance(op, cirq.ClassicallyControlledOperation):
            known = len(self.phases)
            yield from self._conditioned(op, self.statements(op.without_classical_controls().untagged))
            del self.phases[known:]  # A phase under a condition is of no account.
        elif gate is None:
            raise _Unwritable("it is a subcircuit, or another operation that is not a gate")
        elif cirq.is_parameterized(_hashable(gate)) and len(qubits) in (1, 2) and not as_rotation(gate):
            parts, phase = in_czs(op)
            self.phases.append(phase)
            yield Statement([call for part in parts for each in self.statements(part) for call in each.calls])
        elif qubits:
            name, angles, phase = self._spelled(gate)
            self.phases.append(phase)
            yield Statement([Call(name, angles, qubits)])
        elif isinstance(gate, cirq.GlobalPhaseGate):
            self.phases.append(phase_of(gate))

    def _measured(self, gate: cirq.MeasurementGate, qubits: Sequence[int]) -> Iterator[Call]:
        if gate.confusion_map:
            raise _Unwritable("the measurement has a confusion map, which is noise")
        bits = range(self.bits, self.bits + len(qubits))
        self.bits = bits.stop
        self.records.setdefault(gate.key, []).append(bits)
        for qubit, bit, inverted in zip(qubits, bits, gate.full_invert_mask(), strict=False):
            measure, flip = Call("measure", (), (qubit,), bit), Call("x", (), (qubit,))
            yield from (flip, measure, flip) if inverted else (measure,)

    def _conditioned(self, op: cirq.Operation, body: Iterable[Statement]) -> Iterator[Statement]:
        bare = op.without_classical_controls().untagged
        for statement in body:
            cases = self._cases(op)
            # A Pauli on an XOR of bits is that Pauli on each bit in turn, and not every loader takes an XOR.
            if self._dialect is not Dialect.QISKIT and len(cases) > 1 and not _is_own_inverse(bare.gate):
                raise _Unwritable("a gate that waits for an XOR of bits must be its own inverse")
            if self._dialect is Dialect.QASM_2 and any(len(tests) > 1 for tests in cases):
                raise _Unwritable("it waits for an AND of bits, which needs OpenQASM 3")
            yield statement._replace(cases=cases)

    def _cases(self, op: cirq.Operation) -> list[Tests]:
        """Return the operation's condition as cases, of which an odd number must hold."""
        if keys := xor_keys(op):
            return [[self._test(key, 1)] for key in keys]
        common: Tests = []
        xors = []
        for condition in op.classical_controls:
            if (keys := parity_keys(condition)) and len(keys) > 1:
                xors.append(keys)
            else:
                common += self._tests(condition)
        if len(xors) > 1:
            raise _Unwritable("it waits for several XORs of bits at once")
        common = sorted(set(common))
        return [[*common, self._test(key, 1)] for key in xors[0]] if xors else [common]

    def _tests(self, condition: cirq.Condition) -> Tests:
        if isinstance(condition, cirq.KeyCondition):
            return [self._test(str(condition.key), 1, condition.index)]
        if not isinstance(condition, cirq.SympyCondition):
            raise _Unwritable(f"its condition is a {type(condition).__name__}")
        terms = condition.expr.args if isinstance(condition.expr, sympy.And) else [condition.expr]
        return [self._test(*_key_and_value(term)) for term in terms]

    def _test(self, key: str, value: int, index: int = -1) -> tuple[int, int]:
        try:
            bit, *others = self.records[key][index]
        except LookupError:
            raise _Unwritable(f"its condition reads {brief(key)} before that is measured") from None
        if others:
            raise _Unwritable(f"its condition reads {brief(key)}, which has more than one bit")
        return bit, value

    def _spell(self, gate: cirq.Gate) -> Spelling:
        modern = self._dialect is not Dialect.QASM_2
        if plain := by_name(gate):
            return plain
        if isinstance(gate, cirq.ResetChannel):
            return Spelling("reset")
        if cirq.is_parameterized(gate):
            if not modern:
                raise _Unwritable(_NO_SYMBOLS)
            if rotation := as_rotation(gate):
                return rotation
            raise _Unwritable(f"the {type(gate).__name__} holds a symbol in place of a number")
        if type(gate) is cirq.WaitGate:
            if not modern:
                raise _Unwritable("it is a wait, which needs OpenQASM 3")
            return Spelling("delay", (float(gate.duration.total_nanos()),))
        if cirq.num_qubits(gate) > 2:
            raise _Unwritable("of the gates on three or more qubits, only the Toffoli is written")
        if not cirq.has_unitary(gate) or not np.isfinite(cirq.unitary(gate)).all():
            raise _Unwritable(f"the {type(gate).__name__} has no unitary matrix")
        if gate == cirq.SWAP and modern:
            return Spelling("swap")
        if cirq.num_qubits(gate) == 1 and not isinstance(gate, cirq.PhasedXZGate | cirq.ZPowGate):
            return from_its_matrix(gate)
        return as_rotation(gate) or self._define(gate)

    def _define(self, gate: cirq.Gate) -> Spelling:
        """Define a two-qubit gate that has no standard name, and spell the gate as a call of that."""
        known = {each.gate: each.name.replace("-", "_") for each in CHIP_BASES}
        known[cirq.SWAP] = "exchange"
        pair: list[cirq.Qid] = [*cirq.LineQubit.range(2)]
        a, b = pair
        swap = [cirq.CNOT(a, b), cirq.CNOT(b, a), cirq.CNOT(a, b)]
        steps, phase = (swap, 0) if gate == cirq.SWAP else in_czs(gate(a, b))
        parts = [(self._spelled(cast(cirq.Gate, op.gate)), tuple(map(pair.index, op.qubits))) for op in steps]
        body = [Call(part.name, part.angles, qubits) for part, qubits in parts]
        name = self._names.setdefault(tuple(body), f"gate{len(self._names)}")
        if self.definitions.get(own := known.get(gate, name), body) == body:
            name = self._names[tuple(body)] = own
        self.definitions[name] = body
        return Spelling(name, (), phase + sum(part.phase for part, _ in parts))


def _hashable(gate: cirq.Gate) -> cirq.Gate:
    """Refuse a gate that cannot be hashed, since each is spelled once and looked up after that."""
    try:
        hash(gate)
    except TypeError:
        raise _Unwritable(f"a {type(gate).__name__} is not a plain gate") from None
    return gate


def _key_and_value(term: sympy.Basic) -> tuple[str, int]:
    """Return the key and the value that `m`, `~m`, `Eq(m, 0)` or `Eq(m, 1)` asks for."""
    if isinstance(term, sympy.Symbol):
        return term.name, 1
    if isinstance(term, sympy.Not) and isinstance(term.args[0], sympy.Symbol):
        return term.args[0].name, 0
    if isinstance(term, sympy.Eq) and isinstance(term.lhs, sympy.Symbol) and term.rhs in (0, 1):
        return term.lhs.name, int(term.rhs)
    raise _Unwritable("its condition is neither an XOR nor an AND of bits")


@gate_cache
def _is_own_inverse(gate: Any) -> bool:
    """Tell whether the gate squares to the identity, up to a phase that no classical condition shows."""
    if isinstance(gate, cirq.WaitGate) or not cirq.has_unitary(gate):
        return False
    square = np.linalg.matrix_power(cirq.unitary(gate), 2)
    return bool(np.abs(square - square[0, 0] * np.eye(len(square))).max() < _ROUNDING)

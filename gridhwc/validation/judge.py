"""Checking one operation against a device."""

import contextlib
from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeAlias

import cirq
import cirq_google
import numpy as np

from gridhwc.circuits.bases import native_bases
from gridhwc.devices import Device, Site
from gridhwc.devices.abilities import accepted_instructions, angle_fault
from gridhwc.devices.cirq_devices import defines, refusal
from gridhwc.devices.sites import coupler, distance, spell
from gridhwc.errors import printable
from gridhwc.validation import report

Qubits: TypeAlias = tuple[cirq.Qid, ...]
Fault: TypeAlias = tuple[str, str]  # A reason, and its detail.

NO_FEED_FORWARD = report.NOT_NATIVE, "the device's specification has no feed-forward"

_ANY_CZ = cirq.Gateset(cirq.CZ, cirq_google.FSimGateFamily(gates_to_accept=[cirq.CZ]))
_EMPTY_CALL = cirq.CircuitOperation(cirq.FrozenCircuit())
_SWAP = cirq.unitary(cirq.SWAP)
_LONGEST_NAMES = 200
# Qiskit's name for each family of gates, and for some of its powers.
_TURNS: dict[Any, tuple[str, dict[float, str]]] = {
    cirq.XPowGate: ("rx", {1: "x", 0.5: "sx"}),
    cirq.YPowGate: ("ry", {1: "y"}),
    cirq.ZPowGate: ("rz", {1: "z"}),
    cirq.ZZPowGate: ("rzz", {}),
    cirq.CXPowGate: ("", {1: "cx"}),
}


class Judge:
    """Finds why a device cannot run an operation. It caches answers, as circuits repeat few gates."""

    def __init__(self, device: Device, native: bool) -> None:
        self.device, self.native = device, native
        rules = device.rules if native else None
        # The device's own check of an operation. Where there is one, all else only explains its verdict.
        self.rule = rules.validate_operation if rules and defines(rules, "validate_operation") else None
        # Whether the declared gates decide, as they do on Google's devices.
        self.by_gateset = native and device.gateset is not None and self.rule is None
        self.has_seen_conditions = False
        self._names = {each.name for each in accepted_instructions(device)}
        self._bases = native_bases(device) if native and device.instructions else []
        self._placements: dict[tuple[Qubits, bool], list[Fault]] = {}
        self._answers: dict[Hashable, tuple[bool, cirq.Gate | None]] = {}

    def used(self) -> frozenset[Qubits]:
        """Return the qubits of each gate checked so far, and each of those qubits alone."""
        together = (qubits for qubits, alone in self._placements if not alone)
        return frozenset([*together, *((qubit,) for qubits, _ in self._placements for qubit in qubits)])

    def faults(self, op: cirq.Operation, gate: cirq.Gate | None, qubits: Qubits, waits: bool) -> list[Fault]:
        """Return why `op` cannot run. It comes to `gate` on `qubits`, and `waits` if it is conditioned."""
        self.has_seen_conditions |= waits
        faults = self._placement(qubits, _is_local(gate, qubits))
        against = self.device.one_way and qubits[::-1] in self.device.one_way
        if against and not self._cached("symmetric", gate, lambda: _is_symmetric(gate)):
            way = f"the coupler runs from {self.device.label(qubits[1])} to {self.device.label(qubits[0])}"
            faults = [*faults, (report.WRONG_DIRECTION, way)]
        if not self.native:
            return faults
        if self.rule is None:
            return self._with_gate_faults(faults, op, gate, waits)
        said = refusal(self.rule, op if op.qubits == qubits else op.with_qubits(*qubits))
        if said is None:
            return faults if self.avoids(qubits) else []
        return self._with_gate_faults(faults, op, gate, waits) or [(report.REFUSED, said)]

    def call_faults(self, qubits: Qubits) -> list[Fault]:
        """Return why an outermost subcircuit cannot run. Google's devices place it as one gate."""
        faults = self._placement(qubits, len(qubits) != 2)
        if self.device.gateset is not None and _EMPTY_CALL not in self.device.gateset:
            faults = [*faults, (report.NOT_NATIVE, "the device takes no subcircuits")]
        return faults

    def avoids(self, qubits: Qubits) -> bool:
        """Return whether the caller avoids these qubits, which the device's own rules cannot know."""
        pairs = [qubits, *(qubit.qubits for qubit in qubits if isinstance(qubit, cirq_google.Coupler))]
        dead = self.device.dead_couplers
        return any(
            pair in dead or pair[::-1] in dead or not self.device.dead_sites.isdisjoint(pair)
            for pair in pairs
        )

    def _placement(self, qubits: Qubits, alone: bool) -> list[Fault]:
        if (faults := self._placements.get((qubits, alone))) is None:
            faults = self._placements[qubits, alone] = list(self._placement_faults(qubits, alone))
        return faults

    def _placement_faults(self, qubits: Qubits, alone: bool) -> Iterator[Fault]:
        device = self.device
        ruled_out = "dead or avoided" if device.instructions else "avoided"
        sites = [qubit for qubit in qubits if isinstance(qubit, Site)]
        others = [qubit for qubit in qubits if not isinstance(qubit, Site)]
        # A coupler may be driven like a qubit, but is coupled to nothing itself.
        if alone or len(qubits) != 2:
            for qubit in others:
                if isinstance(qubit, cirq_google.Coupler):
                    yield from self._placement_faults(tuple(map(as_site, qubit.qubits)), alone=False)
            others = [qubit for qubit in others if not isinstance(qubit, cirq_google.Coupler)]
        if device.numbers and (strays := [qubit for qubit in others if isinstance(qubit, cirq.LineQubit)]):
            yield report.NO_SUCH_SITE, f"{spell(qubit.x for qubit in strays)}: not on the chip"
        elif others and not (device.all_to_all and device.sites is None):
            yield report.NOT_A_GRID_QUBIT, printable(spell(others)[:_LONGEST_NAMES])
        if missing := [site for site in sites if site not in device]:
            avoided = device.dead_sites.issuperset(missing)
            yield (
                report.NO_SUCH_SITE,
                f"{device.spell(missing)}: {ruled_out if avoided else 'not a working site'}",
            )
        if alone:
            return
        if len(qubits) > 2:
            yield report.TOO_MANY_QUBITS, ""
        elif len(sites) == 2 and not missing and not device.coupled(*sites):
            if coupler(*sites) in device.dead_couplers:
                yield report.DEAD_COUPLER, ruled_out
            elif distance(*sites) == 1:
                yield report.DEAD_COUPLER, "not on the chip"
            else:
                yield report.NOT_NEIGHBOURS, ""

    def _with_gate_faults(
        self, faults: list[Fault], op: cirq.Operation, gate: cirq.Gate | None, waits: bool
    ) -> list[Fault]:
        """Add a fault if the gate is not native. If it is, its number of qubits is no fault."""
        if self.device.gateset is None:
            runs = len(op.qubits) < 2 or isinstance(gate, cirq.IdentityGate) or _is_local(gate, op.qubits)
            runs = runs or (
                len(op.qubits) == 2 and self._is_in(_ANY_CZ, gate, op.without_classical_controls())
            )
        elif waits and not self.device.feed_forward:
            return [*faults, NO_FEED_FORWARD]
        elif waits:  # Compiling leaves each correction as the Pauli that it is.
            bare = op.without_classical_controls()
            runs = isinstance(gate, cirq.Pauli) or self._is_in(self.device.gateset, gate, bare)
        else:
            runs = self._is_in(self.device.gateset, gate, op)
        if not (runs or self._is_listed(gate) or any(basis.has(gate) for basis in self._bases)):
            return [*faults, (report.NOT_NATIVE, "")]
        return faults and [fault for fault in faults if fault[0] != report.TOO_MANY_QUBITS]

    def _is_listed(self, gate: cirq.Gate | None) -> bool:
        """Return whether the `Target` lists the gate, up to a phase, by name and at this angle."""
        return bool(self._names) and any(
            name in self._names and not angle_fault(self.device, name, angles)
            for name, angles in _qiskit_names(gate)
        )

    def _is_in(self, gateset: cirq.Gateset, gate: cirq.Gate | None, op: cirq.Operation) -> bool:
        if gate is None:
            return False
        if any(qubit.dimension != 2 for qubit in op.qubits):  # Cirq builds matrices to hash a qudit's gate.
            return _contains(gateset, op)
        try:
            return self._cached(op.tags, gate, lambda: _contains(gateset, op))
        except TypeError:  # A caller's own tag need not be hashable.
            return _contains(gateset, op)

    def _cached(self, question: Hashable, gate: cirq.Gate | None, answer: Callable[[], bool]) -> bool:
        key: tuple[object, ...] = question, type(gate), gate
        try:
            known = self._answers.get(key)
        except Exception:  # Not every gate can be hashed or compared. Holding it keeps its id unique.
            known = self._answers.get(key := (question, id(gate)))
        if known is None:
            known = self._answers[key] = answer(), gate
        return known[0]


def _qiskit_names(gate: Any) -> Iterator[tuple[str, list[object]]]:
    """Yield Qiskit's names for one of Cirq's gates, each with its angles."""
    if gate is None or set(cirq.qid_shape(gate)) != {2}:
        return
    if isinstance(gate, cirq.WaitGate):
        yield "delay", []
    elif isinstance(gate, cirq.IdentityGate):
        yield "id", []
    elif isinstance(gate, cirq.PhasedXPowGate):
        yield "r", [_radians(gate.exponent), _radians(gate.phase_exponent)]
    for kind, (turn, powers) in _TURNS.items():
        if isinstance(gate, kind):
            yield turn, [_radians(gate.exponent)]
            yield from ((name, []) for power, name in powers.items() if gate.exponent == power)


def _radians(half_turns: Any) -> object:
    return half_turns if cirq.is_parameterized(half_turns) else np.pi * float(half_turns)


def as_site(qubit: cirq.Qid) -> cirq.Qid:
    """Convert a `GridQid` with two levels to its `GridQubit`. Return any other qubit unchanged."""
    return Site(qubit.row, qubit.col) if isinstance(qubit, cirq.GridQid) and qubit.dimension == 2 else qubit


def _contains(gateset: cirq.Gateset, op: cirq.Operation) -> bool:
    with contextlib.suppress(Exception):  # Cirq's gate families raise on some symbols; so does the device.
        if (shape := cirq.qid_shape(op)) in ((), (2,), (2, 2)):
            return op in gateset
        # To compare a wide gate with a narrow one, Cirq would build the matrix of each.
        return any(
            op in family
            for family in gateset.gates
            if isinstance(family.gate, type) or cirq.qid_shape(family.gate) == shape
        )
    return False


def _is_local(gate: cirq.Gate | None, qubits: Qubits) -> bool:
    """Return whether the gate acts on each qubit separately. Cirq's devices deny that of I⊗I."""
    kinds = type(gate).__mro__  # Much quicker than isinstance, since gates have a metaclass.
    if cirq.IdentityGate in kinds:
        return len(qubits) != 2
    return cirq.MeasurementGate in kinds or cirq.WaitGate in kinds


def _is_symmetric(gate: cirq.Gate | None) -> bool:
    """Return whether a two-qubit gate is known to do the same with its qubits exchanged."""
    if isinstance(gate, cirq.MeasurementGate | cirq.WaitGate | cirq.IdentityGate):
        return True
    if isinstance(gate, cirq.PauliMeasurementGate):
        return len(set(gate.observable().pauli_mask)) == 1
    if isinstance(gate, cirq.InterchangeableQubitsGate):
        group = gate.qubit_index_to_equivalence_group_key
        if group(0) == group(1):
            return True
    with contextlib.suppress(Exception):  # A gate with symbols, or a stand-in, has no matrix.
        parts = cirq.kraus(gate)
        exchanged = [_SWAP @ part @ _SWAP for part in parts]
        return np.allclose(cirq.kraus_to_superoperator(parts), cirq.kraus_to_superoperator(exchanged))
    return False

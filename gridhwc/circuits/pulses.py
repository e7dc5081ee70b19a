"""Turning a compiled circuit into the gates of a Qiskit `Target`, on the same qubits.

This is the circuit that is exported, and the one whose duration and fidelity are given. Qiskit's passes are
not used, since they drop small rotations.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import cirq
import sympy

from gridhwc.circuits.bases import CZ, ISWAP, RZZ, basis_of
from gridhwc.circuits.euler import HADAMARD, Euler, euler_of, from_matrix, in_gates, reduced
from gridhwc.circuits.lowering import Merger, lower
from gridhwc.circuits.one_qubit import IDENTITY, Matrix, matrix_of
from gridhwc.circuits.phases import DroppedPhase
from gridhwc.devices import Device
from gridhwc.devices.abilities import (
    MAKE_A_CZ,
    ZZ_ROTATIONS,
    angles_for_cz,
    is_dead,
    sign_for_zz,
    takes_any_angle,
)
from gridhwc.devices.figures import VIRTUAL

_X: Matrix = (0, 1, 1, 0)
# The one-qubit gates on the two qubits before each of these and after it, which make it a ZZ rotation.
_AS_ZZ = {
    "rzz": ((IDENTITY, IDENTITY), (IDENTITY, IDENTITY)),
    "rxx": ((HADAMARD, HADAMARD), (HADAMARD, HADAMARD)),
    "ecr": ((IDENTITY, HADAMARD), (_X, HADAMARD)),
}
_AS_CZ = {"cz": _AS_ZZ["rzz"], "cx": ((IDENTITY, HADAMARD), (IDENTITY, HADAMARD))}


class Pulse(NamedTuple):
    """One of the chip's gates, with its angles in radians."""

    name: str
    angles: tuple[Any, ...]
    sites: tuple[cirq.Qid, ...]


class PulseStep(NamedTuple):
    """Some `pulses`, which run under the conditions of `op` if that is given. If they are None, `op` runs."""

    moment: int
    pulses: list[Pulse] | None
    op: cirq.Operation | None = None


def in_pulses(circuit: cirq.AbstractCircuit, device: Device) -> tuple[list[PulseStep], Any]:
    """Return the circuit in the chip's gates, and the phase that it lacks, in half turns.

    Where the chip has no gate for the work, a `cz` or a `u` stands in the list, for the caller to refuse.
    """
    translation = _Translation(Instructions(device))
    for translation.moment, operations in enumerate(circuit):
        for op in operations:
            translation.add(op.untagged)
    return translation.finished(), phase_sum(translation.phases)


def has_own_gates(circuit: cirq.AbstractCircuit, device: Device) -> bool:
    """Return whether each two-qubit gate of a compiled circuit is one working instruction of the chip."""
    chip = Instructions(device)
    pairs = (op.without_classical_controls() for op in circuit.all_operations() if len(op.qubits) == 2)
    return all(chip.for_gate(op.gate, op.qubits) or not basis_of(op.gate) for op in pairs)


def instructions_in(step: PulseStep) -> list[Pulse]:
    """List what the chip runs for a step. A measurement or a wait is one instruction on each qubit."""
    if step.op is None or step.pulses is not None:
        return step.pulses or []
    gate, sites = step.op.without_classical_controls().gate, step.op.qubits
    if isinstance(gate, cirq.MeasurementGate):
        return [Pulse("measure", (), (site,)) for site in sites]
    if isinstance(gate, cirq.WaitGate):
        return [Pulse("delay", (gate.duration.total_nanos(),), (site,)) for site in sites]
    return [Pulse(str(gate), (), sites)] if sites else []


def phase_sum(phases: Sequence[Any]) -> Any:
    """Add up phases in half turns, of which some may be formulas."""
    number = math.fsum(math.remainder(each, 2) for each in phases if not isinstance(each, sympy.Basic))
    return reduced(sympy.Add(number, *(each for each in phases if isinstance(each, sympy.Basic))))[0]


def in_czs(op: cirq.Operation) -> tuple[list[cirq.Operation], Any]:
    """Return the gate as CZs and `PhasedXZGate`s, and the phase that they lack, in half turns."""
    dropped = DroppedPhase()
    return lower([op], CZ, dropped), dropped.total


class Instructions:
    """Says which gates a chip has, and where."""

    def __init__(self, device: Device) -> None:
        self._errors = {(each.name, each.sites): each.error for each in device.instructions}
        self._names = {name for name in {name for name, _ in self._errors} if takes_any_angle(device, name)}
        self._angles = {name: angles_for_cz(device, name) for name in MAKE_A_CZ}
        self._signs = {name: sign for name in ZZ_ROTATIONS if (sign := sign_for_zz(device, name))}
        self.names_on, self.for_cz = functools.cache(self._names_on), functools.cache(self._for_cz)

    def has(self, name: str, sites: tuple[Any, ...]) -> bool:
        return (name, sites) in self._errors or (name, None) in self._errors

    def _names_on(self, site: cirq.Qid) -> frozenset[str]:
        return frozenset(name for name in self._names if self.has(name, (site,)))

    def _for_cz(self, pair: tuple[Any, ...]) -> Pulse | None:
        return self._first_working(self._angles, pair)

    def for_gate(self, gate: Any, pair: tuple[Any, ...]) -> Pulse | None:
        """Return the one instruction that a CZ, an iSWAP or a ZZ rotation becomes, if the pair has it."""
        if gate == cirq.CZ:
            return self.for_cz(pair)
        if RZZ.has(gate):
            angles = {name: (sign * math.pi * gate.exponent,) for name, sign in self._signs.items()}
            return self._first_working(angles, pair)
        return self._first_working({"iswap": ()}, pair) if ISWAP.has(gate) else None

    def _first_working(self, options: Mapping[str, Any], pair: tuple[Any, ...]) -> Pulse | None:
        """Return the first gate that works on the pair, either way round. `options` gives the angles."""
        for (name, angles), sites in itertools.product(options.items(), (pair, pair[::-1])):
            if angles is not None and self.has(name, sites) and not is_dead(self._errors.get((name, sites))):
                return Pulse(name, angles, sites)
        return None


class _Translation:
    """Translates a circuit into pulses, one operation at a time.

    A Z rotation commutes with a CZ and with a measurement. So a qubit's latest gate stays open across those,
    and takes in the Z rotations that follow. A chip with only `r` needs a second pulse for a Z rotation, so
    there it is handed on from each pulse to the next, and only the qubit's last pulse pays for it."""

    def __init__(self, chip: Instructions, moment: int = 0) -> None:
        self._chip, self.moment = chip, moment
        self._steps: list[PulseStep] = []
        self._merger = Merger()
        self._open: dict[cirq.Qid, tuple[Euler, list[Pulse]]] = {}  # With the list that it is to fill.
        self.phases: list[Any] = []

    def add(self, op: cirq.Operation) -> None:
        gate, sites = op.gate, op.qubits
        if len(sites) == 1 and cirq.is_parameterized(gate) and (turn := euler_of(gate)):
            self._with_symbols(turn, *sites)
        elif gate == cirq.CZ:
            self._cz(sites)
        elif len(sites) == 2 and (pulse := self._chip.for_gate(gate, sites)):
            self._iswap(pulse) if pulse.name == "iswap" else self._zz_rotation(pulse)
        elif isinstance(gate, cirq.MeasurementGate):
            self._measure(gate, sites)
        elif isinstance(gate, cirq.ResetChannel):
            self._release(sites)
            self._hand_on(*sites)  # No Z rotation outlasts a reset.
            self._steps.append(PulseStep(self.moment, [Pulse("reset", (), sites)]))
        elif gate is None or isinstance(gate, cirq.WaitGate) or len(sites) not in (1, 2):
            self._apart(op)
        elif len(sites) == 1 and cirq.has_unitary(gate):
            self._merger.multiply([matrix_of(gate)], sites)
        elif cirq.is_parameterized(gate) or cirq.has_unitary(gate):
            parts, phase = in_czs(op)
            self.phases.append(phase)
            for part in parts:
                self.add(part)
        else:
            self._apart(op)

    def finished(self) -> list[PulseStep]:
        self._close([*self._merger.waiting, *self._open])
        return self._steps

    def _apart(self, op: cirq.Operation) -> None:
        """Add an operation that merges with no other. A phase under a condition is of no account."""
        self._close(op.qubits)
        pulses = None
        if isinstance(op, cirq.ClassicallyControlledOperation):
            body = _Translation(self._chip, self.moment)
            body.add(op.without_classical_controls().untagged)
            if all(step.op is None for step in body.finished()):
                pulses = [pulse for step in body.finished() for pulse in step.pulses or ()]
        self._steps.append(PulseStep(self.moment, pulses, op))

    def _measure(self, gate: cirq.MeasurementGate, sites: Sequence[cirq.Qid]) -> None:
        """Emit a plain measurement, with an X before and after it on each qubit that it inverts."""
        flips = [_X if inverted else IDENTITY for inverted in gate.full_invert_mask()]
        plain = cirq.MeasurementGate(len(sites), gate.mkey, confusion_map=gate.confusion_map)
        self._merger.multiply(flips, sites)
        self._release(sites)
        self._steps.append(PulseStep(self.moment, None, plain.on(*sites)))
        self._merger.multiply(flips, sites)

    def _cz(self, pair: tuple[cirq.Qid, ...]) -> None:
        pulse = self._chip.for_cz(pair) or Pulse("cz", (), pair)
        self._on_z_axes(pulse)
        if pulse.name in _AS_ZZ:  # A CZ is Rzz(θ), and diag(1, exp(−iθ)) on each qubit, for θ = ±π/2.
            sign = math.copysign(1, *pulse.angles or [1])
            self._merger.multiply([(1, 0, 0, -1j * sign)] * 2, pair)
            self.phases.append(sign / 4)

    def _zz_rotation(self, pulse: Pulse) -> None:
        """Emit ZZ**t, which is exp(iπt/2)·Rzz(πt). Two Xs reverse a pulse whose angle has to be negative."""
        (angle,) = pulse.angles
        flips = [_X if angle < 0 else IDENTITY, IDENTITY]
        self._merger.multiply(flips, pulse.sites)
        self._on_z_axes(pulse)
        self._merger.multiply(flips, pulse.sites)
        self.phases.append(abs(angle) / (2 * math.pi))

    def _iswap(self, pulse: Pulse) -> None:
        self._close(pulse.sites)
        self._steps.append(PulseStep(self.moment, [pulse]))

    def _on_z_axes(self, pulse: Pulse) -> None:
        """Emit a two-qubit pulse, between the one-qubit gates that make it diagonal."""
        before, after = _AS_CZ.get(pulse.name) or _AS_ZZ[pulse.name]
        self._merger.multiply(before, pulse.sites)
        (self._release if pulse.name in ("cz", "rzz") else self._close)(pulse.sites)
        self._steps.append(PulseStep(self.moment, [pulse]))
        self._merger.multiply(after, pulse.sites)

    def _with_symbols(self, turn: Euler, site: cirq.Qid) -> None:
        self.phases.append(turn.phase)
        for part in (Euler(before=turn.before), Euler(tilt=turn.tilt), Euler(after=turn.after)):
            if any(isinstance(angle, sympy.Basic) for angle in part):
                self._release([site])
                self._open_gate(part, site)
            elif any(part):
                self._merger.multiply([part.matrix()], [site])

    def _release(self, sites: Iterable[cirq.Qid]) -> None:
        """Take the merged gate that waits on each site, and make it that site's open gate."""
        for site in sites:
            if (matrix := self._merger.waiting.pop(site, IDENTITY)) is not IDENTITY:
                self._open_gate(from_matrix(matrix), site)

    def _open_gate(self, turn: Euler, site: cirq.Qid) -> None:
        self.phases.append(turn.phase)
        if turn.tilt == 0 and site in self._open:
            last, pulses = self._open[site]
            self._open[site] = last._replace(after=self._sum(last.after, turn.before, turn.after)), pulses
        else:
            turn = turn._replace(before=self._sum(self._hand_on(site), turn.before))
            self._open[site] = turn, (pulses := [])
            self._steps.append(PulseStep(self.moment, pulses))

    def _hand_on(self, site: cirq.Qid) -> Any:
        """Write the site's open gate, except for a Z rotation that the next can absorb. Return its angle."""
        if site not in self._open:
            return 0.0
        turn, pulses = self._open.pop(site)
        names, rest = self._chip.names_on(site), 0.0
        if turn.tilt == 0 or (turn.tilt != 1 and "r" in names and names.isdisjoint(VIRTUAL)):
            turn, rest = turn._replace(after=-turn.before), turn.before + turn.after
        pulses += self._written(turn, site)
        return rest

    def _close(self, sites: Sequence[cirq.Qid]) -> None:
        """Write out all that waits or is open on these sites."""
        self._release(sites)
        for site in sites:
            if site in self._open:
                turn, pulses = self._open.pop(site)
                pulses += self._written(turn, site)

    def _written(self, turn: Euler, site: cirq.Qid) -> list[Pulse]:
        gates, phase = in_gates(turn.before, turn.tilt, turn.after, self._chip.names_on(site))
        self.phases.append(phase)
        return [Pulse(name, angles, (site,)) for name, angles in gates]

    def _sum(self, *angles: Any) -> Any:
        """Add up Z angles, modulo a whole turn. A whole turn is a phase of −1."""
        angle, turns = reduced(sum(angles))
        self.phases.append(turns)
        return angle

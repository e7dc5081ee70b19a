"""The error and time of each gate of a device, whoever made it. A loss is −ln of the chance of no error."""

import dataclasses
import functools
import math
from typing import Any, NamedTuple

import cirq

from gridhwc.devices.abilities import ENTANGLERS
from gridhwc.devices.device import Device, Instruction

# `Figures.of` takes these names, and that of any `NativeGate`.
ONE_QUBIT, MEASURE, RESET = "one-qubit", "measure", "reset"

# Turns about Z, which a chip makes in software, with no pulse.
VIRTUAL = ("rz", "p", "u1")
# The instructions that may stand for one of those in a Qiskit `Target`. The first that it has counts.
_INSTRUCTIONS = {"cz": ENTANGLERS, ONE_QUBIT: ("sx", "r", "rx", "u", "u3")}
# No angle of it is round, so it stands for any one-qubit gate.
ANY_TURN = cirq.PhasedXZGate(x_exponent=0.3, z_exponent=0.2, axis_phase_exponent=0.1)
_MEASUREMENT = cirq.MeasurementGate(1, "readout")
_ANY_GATE = "any two-qubit gate"


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class NativeGate:
    """A chip's two-qubit gate, with its name here and in Google's metrics. `cnot` of them make a CNOT."""

    name: str
    calibration_name: str
    gate: cirq.Gate
    cnot: int


class Figure(NamedTuple):
    """One gate's loss and time. Each is None where the device does not give it."""

    loss: float | None
    nanos: float | None


class Figures:
    """Looks up the `Figure` of each gate of one device.

    A coupler or a readout with no error, where others have one, counts as the worst of them."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._instructions = {(each.name, each.sites): each for each in device.instructions}
        self._coherence = {site: times for site, *times in device.coherence}
        self._listed_nanos = functools.lru_cache(maxsize=None, typed=True)(self._declared_nanos)
        # Errors that name no gate are those of whichever is used; on a Qiskit device, of its own.
        owner = "cz" if device.instructions else _ANY_GATE
        # A `calibration=` may have put chances of error in place of the `Target`'s infidelities.
        listed = {(frozenset(each.sites or ()), each.error) for each in device.instructions}
        self._of_target = not device.gate_errors and all(
            (frozenset(pair), error) in listed for pair, error in device.errors
        )
        unnamed = (
            Instruction(owner, pair, error_chance(error, 2) if self._of_target else error)
            for pair, error in device.errors
        )
        self._longest: dict[str, float] = {}
        for each in device.instructions:
            self._longest[each.name] = max(each.nanos or 0, self._longest.get(each.name, 0))
        self._losses: dict[str, dict[Any, float]] = {}
        for name, sites, error, _ in device.gate_errors or unnamed:
            both_ways = (sites, sites and sites[::-1])
            self._losses.setdefault(name, {}).update(dict.fromkeys(both_ways, _loss(error or 0)))
        self._worst = {name: max(losses.values()) for name, losses in self._losses.items()}
        # Google measures a two-qubit gate's error per cycle: together with a layer of one-qubit gates.
        self.rest_of_cycle = 0 if device.instructions else self._listed_nanos(ANY_TURN) or 0

    def of(self, name: str, gate: cirq.Gate, sites: tuple[Any, ...]) -> Figure:
        """Return the figure of a gate that `compile()` emits. On a Qiskit device, that is of one pulse."""
        if not self._instructions:
            return Figure(self._calibrated_loss(name, sites), self._listed_nanos(gate))
        keys = ((each, on) for each in _INSTRUCTIONS.get(name, [name]) for on in (sites, sites[::-1], None))
        found = next(filter(None, map(self._instructions.get, keys)), Instruction(name, sites))
        loss, nanos = self.of_instruction(found.name, found.sites or sites)
        calibrated = self._calibrated_loss(name, sites)
        return Figure(loss if calibrated is None else calibrated, nanos)

    def of_instruction(self, name: str, sites: tuple[Any, ...]) -> Figure:
        """Return the figure of one of the `Target`'s own instructions."""
        found = self._instructions.get((name, sites)) or self._instructions.get((name, None))
        error, nanos = (found.error, found.nanos) if found else (None, None)
        loss = self._calibrated_loss("cz" if name in ENTANGLERS else name, sites)
        if error is not None and (loss is None or self._of_target):
            # The error of a readout or a reset is a chance already: that of the wrong bit.
            loss = _loss(error if name in (MEASURE, RESET) else error_chance(error, len(sites)))
        return Figure(loss, nanos or 0 if name in VIRTUAL else nanos)

    def longest(self, name: str) -> float:
        """Return the most ns that the `Target` gives this instruction anywhere, or 0."""
        return self._longest.get(name, 0)

    def _calibrated_loss(self, name: str, sites: tuple[Any, ...]) -> float | None:
        if name and len(sites) == 2 and _ANY_GATE in self._losses:
            name = _ANY_GATE
        return self._losses[name].get(sites, self._worst[name]) if name in self._losses else None

    def readout(self, site: Any) -> float:
        """Return the loss of measuring the qubit, or 0 if the device does not give it."""
        return self.of(MEASURE, _MEASUREMENT, (site,)).loss or 0

    def decay(self, site: Any) -> float:
        """Return the loss for each ns that the qubit idles."""
        t1, t2 = self._coherence.get(site, (self._device.t1_nanos, None))
        if not t1:
            return 0
        # The chance of a Pauli error is t/4T1 + t/2T2. With no dephasing of its own, T2 is 2·T1.
        return 1 / (4 * t1) + 1 / (2 * min(t2 or math.inf, 2 * t1))

    def _declared_nanos(self, gate: cirq.Gate) -> float | None:
        op = gate.on(*cirq.LineQubit.range(cirq.num_qubits(gate)))
        times = (float(time.total_nanos()) for family, time in self._device.durations if op in family)
        nanos = max(times, default=None)
        # A specification gives zero for a two-qubit gate whose time it does not know.
        return None if nanos == 0 and len(op.qubits) > 1 else nanos


def _loss(error: float) -> float:
    return -math.log1p(-error) if error < 1 else math.inf


def error_chance(infidelity: float, qubits: int) -> float:
    """Convert a gate's average infidelity to its chance of an error, which is (d + 1)/d times as much.

    Noise does no worse than to leave a random state, which has the chance 1 − 1/d². A dead gate keeps its 1.
    """
    d = 1 << qubits
    return min(infidelity * (d + 1) / d, max(infidelity, 1 - 1 / d**2))

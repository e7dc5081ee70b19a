"""How long a compiled circuit lasts on its device, and how likely it is to run without an error.

`docs/chips.md` defines both. A loss is −ln of the chance of no error, so losses add up.
"""

import functools
import math
import statistics
from typing import Any, NamedTuple

import cirq

from gridhwc.circuits.bases import BASES, CZ, basis_of
from gridhwc.circuits.counting import Clock
from gridhwc.circuits.feedforward import keys_read
from gridhwc.circuits.pulses import has_own_gates, in_pulses, instructions_in
from gridhwc.devices import Device, Site
from gridhwc.devices.figures import ANY_TURN, MEASURE, ONE_QUBIT, RESET, Figure, Figures

# The objective counts half of the idle decay: decoupling pulses can remove much of it, but no gate's error.
SHARE_OF_DECAY = 0.5


class _Run(NamedTuple):
    """What a circuit's gates add up to. `busy` is each qubit's time in the gates that have an error."""

    loss: float | None
    busy: dict[cirq.Qid, float]
    nanos: float
    all_timed: bool


def duration(circuit: cirq.AbstractCircuit, device: Device) -> cirq.Duration | None:
    """Return how long the circuit lasts, or None unless the device gives a time for every gate."""
    if not device.durations and not any(each.nanos is not None for each in device.instructions):
        return None
    run = _run(circuit, device, Figures(device))
    return cirq.Duration(picos=round(1000 * run.nanos)) if run.all_timed else None


def fidelity(circuit: cirq.AbstractCircuit, device: Device) -> float | None:
    lost = loss(circuit, device)
    return None if lost is None else math.exp(-lost)


def loss(circuit: cirq.AbstractCircuit, device: Device, share_of_decay: float = 1) -> float | None:
    """Return the loss of the gates, plus each qubit's decay in the time that no gate's error covers.

    None if the device has no error for the circuit's two-qubit gate, or if Cirq's table of times has a gap.
    """
    if not device.errors:
        return None
    figures = Figures(device)
    total, busy, whole, all_timed = _run(circuit, device, figures)
    if total is None or not (all_timed or device.instructions):
        return None if device.durations and device.t1_nanos else total
    decay = sum(figures.decay(qubit) * max(0, whole - busy[qubit]) for qubit in sorted(busy))
    return total + share_of_decay * decay


def _run(circuit: cirq.AbstractCircuit, device: Device, figures: Figures) -> _Run:
    return _as_exported(circuit, device, figures) if device.instructions else _by_moments(circuit, figures)


def _as_exported(circuit: cirq.AbstractCircuit, device: Device, figures: Figures) -> _Run:
    """Total the circuit as a Qiskit back end runs it: each instruction starts when its qubits are free.

    One with no time is taken to last as long as it does on any other qubit, so that the rest still decays."""
    if not has_own_gates(circuit, device):
        return _Run(None, {}, 0, all_timed=False)
    total, busy, all_timed = 0.0, dict.fromkeys(circuit.all_qubits(), 0.0), True
    clock = Clock()
    figure_of = functools.cache(figures.of_instruction)
    for step in in_pulses(circuit, device)[0]:
        op, end = step.op, 0.0
        keys = () if op is None else keys_read(op)
        for name, angles, sites in instructions_in(step):
            lost, nanos = Figure(None, *angles) if name == "delay" else figure_of(name, sites)
            if lost is None and len(sites) > 1:
                total = math.nan
            if nanos is None:
                nanos, all_timed = figures.longest(name), False
            finish = clock.run(sites, nanos, keys) + nanos
            total, end = total + (lost or 0), max(end, finish)
            for site in sites:
                busy[site] += 0 if lost is None else nanos
        if op is not None:
            clock.update(dict.fromkeys(cirq.measurement_key_names(op), end))
    return _Run(None if math.isnan(total) else total, busy, clock.depth, all_timed)


def _by_moments(circuit: cirq.AbstractCircuit, figures: Figures) -> _Run:
    """Total the circuit as a Cirq device runs it: each moment lasts as long as its slowest gate."""
    total, busy, end, all_timed = 0.0, dict.fromkeys(circuit.all_qubits(), 0.0), 0.0, True
    for moment in circuit:
        slowest = 0.0
        for op in moment:
            lost, nanos = _figure(op, figures)
            pair = len(op.qubits) > 1 and not isinstance(op.gate, cirq.MeasurementGate)
            slowest, all_timed = max(slowest, nanos or 0), all_timed and nanos is not None
            if lost is not None:
                total += lost
                for qubit in op.qubits:
                    busy[qubit] += (nanos or 0) + (figures.rest_of_cycle if pair else 0)
            elif pair:
                total = math.nan
        end += slowest
    return _Run(None if math.isnan(total) else total, busy, end, all_timed)


def _figure(op: cirq.Operation, figures: Figures) -> Figure:
    """Look up a gate's loss and time. A conditioned gate counts as run, and a symbol as a generic angle."""
    gate: Any = op.without_classical_controls().gate
    if isinstance(gate, cirq.MeasurementGate):
        if len(op.qubits) == 1:
            return figures.of(MEASURE, gate, op.qubits)
        losses, times = zip(*(_figure(cirq.measure(qubit), figures) for qubit in op.qubits), strict=True)
        return Figure(None if None in losses else sum(losses), None if None in times else max(times))
    if isinstance(gate, cirq.ResetChannel):
        return figures.of(RESET, gate, op.qubits)
    if isinstance(gate, cirq.PhasedXZGate) and cirq.is_parameterized(gate):
        x = ANY_TURN.x_exponent if cirq.is_parameterized(gate.x_exponent) else gate.x_exponent
        gate = cirq.PhasedXZGate(x_exponent=x, z_exponent=ANY_TURN.z_exponent, axis_phase_exponent=0)
    if len(op.qubits) == 1:
        return figures.of(ONE_QUBIT, gate, op.qubits)
    basis = basis_of(gate)
    return figures.of(basis.name if basis else "", gate, op.qubits)


class Losses:
    """A quick form of `loss`, for the searches: every layer lasts as long as a typical one.

    Readout counts only if the outputs are to be `read`."""

    def __init__(self, device: Device, read: bool = False) -> None:
        figures = Figures(device)
        self._readout = {site: figures.readout(site) for site in device.sites or () if read}
        basis = next((BASES[each.name] for each in device.gate_errors if each.name in BASES), CZ)
        gates = {pair: figures.of(basis.name, basis.gate, pair) for pair, _ in device.errors}
        turns = {site: figures.of(ONE_QUBIT, cirq.H, (site,)) for pair in gates for site in pair}
        layer = sum(statistics.median(nanos or 0 for _, nanos in kind.values()) for kind in (gates, turns))
        self._idle = {site: SHARE_OF_DECAY * layer * figures.decay(site) for site in turns}
        self.typical_idle = statistics.median(self._idle.values())
        # A gate's error holds the decay of its two qubits in its layer. About one of them is turned after it.
        self._losses = {
            pair[::way]: (loss or 0) + sum((turns[site].loss or 0) / 2 - self._idle[site] for site in pair)
            for pair, (loss, _) in gates.items()
            for way in (1, -1)
        }
        self._worst = max(self._losses.values())

    def of_gate(self, a: Site, b: Site) -> float:
        """Return the loss of a two-qubit gate, beyond that of idling for a layer on each of its sites."""
        return self._losses.get((a, b), self._worst)

    def of_output(self, site: Site) -> float:
        return self._readout.get(site, 0)

    def of_layer(self, site: Site) -> float:
        return self._idle.get(site, self.typical_idle)

"""`place` for a Cirq circuit: where it starts, and which of the engine's plans is best once compiled."""

import contextlib
import functools
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import cirq

from gridhwc.circuits import pack
from gridhwc.circuits.clifford_t import t_cost
from gridhwc.circuits.subcircuits import CannotUnroll
from gridhwc.construction.compiling import Native, own_bases, warn_of_feed_forward
from gridhwc.construction.whole import CircuitOnChip, resources_of
from gridhwc.devices import Device, Site
from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.jobs import Objective
from gridhwc.jobs.objectives import Key
from gridhwc.placing.chip import Chip
from gridhwc.placing.cirq_router import CirqRouter
from gridhwc.placing.cirq_steps import CirqReader
from gridhwc.placing.engine import best_plans
from gridhwc.placing.plan import Plan
from gridhwc.placing.result import Placed
from gridhwc.placing.routing import Applied, Swap
from gridhwc.placing.steps import Step, with_checked_counts


class _Option(NamedTuple):
    """A plan, with its gates before and after compiling, and the objective's key for them."""

    key: Key
    plan: Plan
    routed: cirq.FrozenCircuit
    native: Native


def place_cirq(
    circuit: cirq.AbstractCircuit, device: Device, objective: Objective, initial: Mapping[Any, Any] | None
) -> Placed:
    """Place the circuit. If all its GridQubits are working sites of the device, they start there."""
    own_bases(device)  # Refuse a chip's gates before any search.
    qubits = sorted(circuit.all_qubits())
    own = [qubit for qubit in qubits if isinstance(qubit, Site)]
    stay = initial is None and bool(own) and all(site in device for site in own)
    initial = {site: site for site in own} if stay else _checked(initial or {}, qubits, device)
    chip = Chip(device, objective, len(qubits), initial.values())
    starts = {number: chip.index[initial[qubit]] for number, qubit in enumerate(qubits) if qubit in initial}
    try:
        best = min(_options(circuit, qubits, chip, starts or None, stay), key=lambda option: option.key)
    except (CannotUnroll, RecursionError) as error:
        way_out = (
            "Write it as gates, measurements and resets, with loops of fixed length. Add any noise later."
        )
        raise problem("The circuit cannot be placed.", way_out, cause=error) from None
    native = best.native.circuit
    _warn_of_refusals(native, device)
    first, last = (
        {q: chip.sites[at] for q, at in zip(qubits, end, strict=False)} for end in best.plan.ends()
    )
    return Placed(
        native.unfreeze(), first, last, device, functools.partial(resources_of, best.routed, device)
    )


def _checked(initial: Mapping[Any, Any], qubits: list[cirq.Qid], device: Device) -> dict[Any, Site]:
    if strays := [key for key in initial if key not in qubits]:
        way_out = "Name qubits from circuit.all_qubits(). To have an idle one among them, give it a cirq.I."
        raise problem("The keys of initial must be qubits of the circuit.", way_out, given=brief(strays[0]))
    sites = device.checked_sites(list(initial.values()), "The values of initial")
    device.require(sites, "The values of initial")
    return dict(zip(initial, sites, strict=True))


def _options(
    circuit: cirq.AbstractCircuit,
    qubits: list[cirq.Qid],
    chip: Chip,
    starts: dict[int, int] | None,
    stay: bool,
) -> list[_Option]:
    """Return the best plans with our gates built and, unless that is hopeless, with their textbook forms."""
    router, reader = CirqRouter(chip), CirqReader(qubits, len(chip.usable))

    def planned(steps: list[Step]) -> list[_Option]:
        return [
            _compiled(plan, chip) for plan in best_plans(steps, [*reader.numbers], chip, router, starts, stay)
        ]

    steps = list(reader.steps(circuit.all_operations()))
    if not any(step.claim for step in steps):
        return planned(steps)
    with_checked_counts(steps, [*reader.numbers])  # No other form would mend what this refuses.
    try:
        options = planned(steps)
    except GridhwcError as refusal:
        options, no_room = [], refusal
    # Where depth matters, twice the gates may still be better.
    allowed = (1 + chip.objective.depth_matters) * options[0].native.cost.gates if options else math.inf
    with contextlib.suppress(GridhwcError):
        reader, steps = CirqReader(qubits, len(chip.usable), plain=True), []
        for step in reader.steps(circuit.all_operations()):
            steps.append(step)
            if (allowed := allowed - step.cost) < 0:
                return options
        options += planned(steps)
    if not options:
        raise no_room
    return options


def _compiled(plan: Plan, chip: Chip) -> _Option:
    routed = pack(_operations(plan, chip))
    native = CircuitOnChip(routed, chip.device, ()).best(own_bases(chip.device))
    gates: Any = (
        op for op in native.circuit.all_operations() if not isinstance(op.gate, cirq.MeasurementGate)
    )
    pairs = (op.qubits for op in gates if len(op.qubits) == 2)
    key = chip.key((chip.index[a], chip.index[b], 1) for a, b in pairs)
    if chip.objective.saves_t_gates:
        cost = t_cost([routed.all_operations()])
        key = cost.rotations, cost.t_count, *key
    return _Option(key, plan, routed, native)


def _operations(plan: Plan, chip: Chip) -> Iterator[cirq.Operation]:
    for item in plan.items:
        if isinstance(item, Swap):
            a, b = chip.sites[item.a], chip.sites[item.b]
            yield from (cirq.CNOT(a, b), cirq.CNOT(b, a)) if item.onto_zero else (cirq.SWAP(a, b),)
        elif not isinstance(item, Applied):
            yield from item.circuit.all_operations()
        elif item.step.operation is not None:
            yield item.step.operation.with_qubits(*(chip.sites[each] for each in item.positions))


def _warn_of_refusals(circuit: cirq.FrozenCircuit, device: Device) -> None:
    warn_of_feed_forward(circuit, device)
    resets = (op for op in circuit.all_operations() if isinstance(op.gate, cirq.ResetChannel))
    if (
        device.gateset is not None
        and not device.instructions
        and any(op not in device.gateset for op in resets)
    ):
        warnings.warn(f"{device.name} has no reset, so it will refuse this circuit.", stacklevel=4)

"""Checking that a circuit, anyone's, keeps to a device's sites, couplers and gates."""

from __future__ import annotations

import dataclasses
import os
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import cirq

from gridhwc.devices import Avoid, Device, DeviceLike, get_device
from gridhwc.errors import brief, problem
from gridhwc.files import PathLike
from gridhwc.files.budget import Budget
from gridhwc.formats.circuits import Sites, placement, read_circuit
from gridhwc.formats.listing import BARRIER, Listing, named_in_qiskit
from gridhwc.formats.qiskit_reader import from_qiskit, is_qiskit_circuit
from gridhwc.layout import Layout
from gridhwc.validation.by_name import named_in_cirq, rule_violations, width_violations, with_names_judged
from gridhwc.validation.judge import Judge
from gridhwc.validation.own_rules import with_own_rules
from gridhwc.validation.report import NOT_NATIVE, WRONG_DIRECTION, ValidationReport
from gridhwc.validation.walk import Walk

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_COMPILE = "Compile the construction first: that turns its gates to suit one-way couplers."
_MAKE_NATIVE = "Build the construction for this device, and compile it: that gives the device's own gates."
_BUILD_AGAIN = (
    "Build the construction for this device, and compile it: that turns its gates to suit one-way couplers."
)


@runtime_checkable
class Placed(Protocol):
    """A circuit that knows its layout, as a `Construction` does."""

    @property
    def circuit(self) -> cirq.AbstractCircuit: ...

    @property
    def layout(self) -> Layout: ...


def validate(
    circuit: cirq.AbstractCircuit | QuantumCircuit | Placed | PathLike,
    device: DeviceLike = None,
    avoid: Avoid = (),
    native: bool = False,
    *,
    sites: Sites | None = None,
) -> ValidationReport:
    """Check that a circuit fits a device, and list every operation that cannot run where it stands.

    Args:
        circuit: A circuit of Cirq or Qiskit, a construction, or the path of a file in JSON or OpenQASM.
            A repeated subcircuit is checked once.
        device: By default a construction's own, and otherwise the open grid. Between two chips that
            number their qubits, a construction keeps its qubits' numbers.
        avoid: Qubits, and pairs of qubits, that must not be used.
        native: Check the gates too, by the rules of the `cirq.Device` or the Qiskit `Target`, and by IBM's
            or IQM's on their chips. A device that declares no gates runs CZ and any one-qubit operation.
        sites: The site of each index, if the qubits have only numbers. By default, the chip's own.

    >>> validate(cirq.Circuit(cirq.CZ(cirq.GridQubit(0, 0), cirq.GridQubit(1, 1))))
    1 violation on grid:
        moment 0: CZ on q(0, 0), q(1, 1): not neighbours
    """
    budget = Budget(circuit) if isinstance(circuit, str | os.PathLike) else None
    subject = circuit if budget is None else read_circuit(budget.path, every_branch=True)
    built_for, width = None, 0
    if isinstance(subject, cirq.AbstractCircuit):
        subject = Listing(subject)
    elif is_qiskit_circuit(subject):
        width = subject.num_qubits
        subject = from_qiskit(subject, every_branch=True)._replace(named=list(named_in_qiskit(subject)))
    elif isinstance(subject, Placed):
        built_for, subject = subject.layout.device, Listing(subject.circuit)
    if not isinstance(subject, Listing):
        raise problem(
            "validate takes a cirq.Circuit, a Construction, or the path of a file, or else a QuantumCircuit.",
            "Wrap operations in cirq.Circuit(...).",
            given=brief(circuit),
        )
    chip, gates = get_device(built_for if device is None else device, avoid), subject.circuit
    moved = _placement(subject, chip, sites, None if budget is None else budget.path)
    if built_for is not None and built_for.numbers and chip.numbers:
        moved = _move_by_numbers(built_for, chip)
    by_name = bool(native and chip.instructions and subject.named is not None)
    judge = Judge(chip, bool(native) and not by_name)
    # The subcircuits and the moments of OpenQASM or Qiskit are the reader's, and no device would see them.
    as_written = not (subject.lines or subject.positions)
    walk = Walk(judge, budget, as_written)
    try:
        found = walk.violations(gates, moved)
        if native and chip.rules is not None:
            walk.pay_for_unrolling()
            found = with_own_rules(found, judge, gates, moved, as_written)
    except RecursionError:
        raise problem("The subcircuits are nested too deeply.", "Unroll the outer ones.") from None
    if lines := subject.lines:
        found = [dataclasses.replace(each, line=lines[each.moment]) for each in found]
    if positions := subject.positions:
        found = [dataclasses.replace(each, moment=positions[each.moment]) for each in found]
    if by_name:
        found = with_names_judged(found, subject.named or (), chip, moved)
        if sites is None and subject.sites is None and subject.notes.numbers is None:
            found = width_violations(width or subject.notes.declared or 0, chip) + found
    if native and subject.named is not None:
        found += rule_violations(subject.named, chip, moved)
    elif native and chip.maker and chip.feed_forward and judge.has_seen_conditions:
        found += rule_violations(named_in_cirq(gates), chip, moved)
    found.sort(key=lambda each: each.moment)
    advice = ""
    if built_for is not None and any(each.reason == WRONG_DIRECTION for each in found):
        advice = _COMPILE if built_for.one_way == chip.one_way and not moved else _BUILD_AGAIN
    elif built_for is not None and any(each.reason == NOT_NATIVE for each in found):
        advice = _MAKE_NATIVE
    return ValidationReport(chip, bool(native), tuple(found), judge.used(), advice)


def _move_by_numbers(built_for: Device, chip: Device) -> dict[cirq.Qid, cirq.Qid]:
    """Map each site of `built_for` to the site of `chip` that has the same number, where they differ."""
    there = dict(chip.numbers)
    moved = ((site, there.get(number, cirq.LineQubit(number))) for number, site in built_for.numbers)
    return {site: other for site, other in moved if site != other}


def _placement(
    listing: Listing, chip: Device, sites: Sites | None, path: PathLike | None
) -> dict[cirq.Qid, cirq.Qid]:
    """Map numbered qubits to the caller's sites, or else the file's, or else the chip's own."""
    sites = listing.sites if sites is None else sites
    if sites is None and chip.numbers:
        return {cirq.LineQubit(number): site for number, site in chip.numbers}
    sites = listing.notes.physical if sites is None else sites
    if sites is not None:
        # In Qiskit's circuits a delay, or a branch that never runs, has a name and no operation.
        named = [each for each in listing.named or () if each.name != BARRIER]
        idle = {qubit for each in named for qubit in each.qubits} if chip.instructions else ()
        return placement(listing.circuit.all_qubits().union(idle), sites, chip)
    if (listing.lines or listing.positions) and not chip.all_to_all:
        raise problem(
            f"The {'circuit' if path is None else 'file'} does not say where its qubits are.",
            'Give the site of each index: sites=[...], or --sites "4,5 4,6 …". Or pass a chip with numbers.',
            **({} if path is None else {"file": path}),
        )
    return {}

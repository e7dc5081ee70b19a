"""What a caller hands to `verify`, as a circuit and a task."""

import contextlib
import dataclasses
import functools
import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import cirq
import sympy

from gridhwc.circuits.stages import PackedStage
from gridhwc.claims.claim import Claim
from gridhwc.construction.construction import Construction
from gridhwc.construction.loading import opened, placed
from gridhwc.devices import Site
from gridhwc.devices.sites import is_number, spell
from gridhwc.errors import GridhwcError, brief, listed, plural, problem
from gridhwc.files import PathLike
from gridhwc.files.budget import OPERATION, Budget
from gridhwc.formats.circuits import read_circuit
from gridhwc.formats.listing import Listing
from gridhwc.formats.qasm.claim import Stated, read_claim, renamed_inputs
from gridhwc.formats.qiskit_reader import before_transpiling, is_qiskit_circuit, qubits_named
from gridhwc.layout.layout import REGISTERS
from gridhwc.verification.claimed import claim_of, state_claim_of
from gridhwc.verification.symbols import NotReal, Values
from gridhwc.verification.task import Task

# How many of the things that a reader did not follow are quoted.
_QUOTED = 3
# The keywords that name qubits, and those of them whose order matters.
_NAMING = (*REGISTERS, "final_inputs", "control")
_ORDERED = ("inputs", "outputs", "final_inputs")
# The keywords that say what is made of the sum. One that the caller passes replaces the file's.
_JOBS = {"function", "angle", "modulus", "constraints", "amplitudes"}
# How to check a circuit that leaves garbage (Bennett's trick).
COPY_AND_UNDO = (
    "append a CNOT from each output onto a fresh qubit, then the circuit's inverse, and name the fresh "
    "qubits as outputs"
)


class Subject(NamedTuple):
    """A circuit, and the task that it is checked against."""

    circuit: cirq.AbstractCircuit
    task: Task
    stages: tuple[PackedStage, ...] = ()
    error_bound: float = 0.0  # It is above 0 if rotations were dropped.
    obstacle: str = ""  # Why it cannot be checked, if the reader could not follow all of it.
    # Reads the circuit again with numbers for its parameters, which a simulation needs.
    reread: Callable[[Values], tuple[cirq.AbstractCircuit, str]] | None = None
    bare: bool = True  # Whether it came without a construction.
    spare: frozenset[cirq.Qid] = frozenset()  # The chip's other qubits, which a transpiler has added.

    def at(self, values: Values) -> "Subject":
        """Return the subject with numbers for its claims' symbols. Gates get theirs when unrolled."""
        circuit, obstacle = self.reread(values) if self.reread else (self.circuit, self.obstacle)
        task = dataclasses.replace(self.task, claim=values.in_claim(self.task.claim))
        task = task.covering(circuit.all_qubits())
        stages = tuple(map(values.in_stage, self.stages))
        return self._replace(circuit=circuit, task=task, stages=stages, obstacle=obstacle, reread=None)


def subject_of(thing: object, given: dict[str, Any]) -> Subject:
    """Return the subject for `verify`'s first argument and the keywords `given` that describe it."""
    if isinstance(thing, str | os.PathLike):
        found = opened(thing)
        return _from_listing(found, given, thing) if isinstance(found, Listing) else subject_of(found, given)
    if isinstance(thing, Construction):
        if given:
            raise problem(
                "A Construction carries its own registers and claim.",
                "Leave these out, or pass its .circuit to check another claim.",
                given=", ".join(given),
            )
        circuit, registers = thing.circuit, [getattr(thing, name) for name in REGISTERS]
        registers[0] += (thing.control,) * thing.claim.controlled
        task = _task(circuit, thing.claim, registers, thing.layout.moved_inputs or ())
        return Subject(circuit, task, thing.stages, thing.error_bound, bare=False)
    if is_qiskit_circuit(thing):
        listing = before_transpiling(thing, symbols="angle" in given)
        named = {
            name: qubits_named(thing, _items(given[name], name), name) for name in _NAMING if name in given
        }
        task = dataclasses.replace(_task_from_keywords(listing.circuit, given | named), by_index=True)
        reread = functools.partial(_reread_qiskit, thing) if thing.parameters else None
        obstacle = _obstacle(listing.unfollowed, "circuit")
        return Subject(listing.circuit, task, obstacle=obstacle, reread=reread, spare=_added_qubits(thing))
    if not isinstance(thing, cirq.AbstractCircuit):
        raise problem(
            "verify takes a Construction, a cirq.Circuit, or the path of a file, or else a QuantumCircuit.",
            "Wrap operations in cirq.Circuit(...).",
            given=brief(thing),
        )
    return Subject(thing, _task_from_keywords(thing, given))


def _added_qubits(circuit: Any) -> frozenset[cirq.Qid]:
    own = circuit.num_qubits
    with contextlib.suppress(AttributeError, TypeError):  # Only the transpiler's layouts know of ancillas.
        own = len(circuit.layout.initial_index_layout(filter_ancillas=True))
    return frozenset(cirq.LineQubit.range(own, circuit.num_qubits))


def _reread_qiskit(circuit: Any, values: Values) -> tuple[cirq.AbstractCircuit, str]:
    from qiskit.circuit import CircuitError

    numbers = {parameter: values.named(parameter.name) for parameter in circuit.parameters}
    try:
        assigned = circuit.assign_parameters(numbers)
    except (ArithmeticError, CircuitError, RuntimeError, TypeError):
        raise NotReal from None
    listing = before_transpiling(assigned)
    return listing.circuit, _obstacle(listing.unfollowed, "circuit")


def _reread_file(path: PathLike, names: dict[str, str], values: Values) -> tuple[cirq.AbstractCircuit, str]:
    try:
        listing = read_circuit(path, inputs=lambda name: values.named(names.get(name, name)))
    except GridhwcError as error:
        # The file was read before with no values, so it is these on which its arithmetic fails.
        if type(error.__context__) in (ValueError, ZeroDivisionError, OverflowError):
            raise NotReal from None
        raise
    assert isinstance(listing, Listing)
    return placed(listing), _obstacle(listing.unfollowed, "file")


def _from_listing(listing: Listing, given: dict[str, Any], path: PathLike) -> Subject:
    """Return the subject of a file. Its comments supply the keywords that the caller left out."""
    circuit, stated = placed(listing), read_claim(listing.notes.comments, path)
    _require_claim(stated, given, path)
    declared = _declared_qubits(listing)
    passed = {
        name: _in_file(_register(_numbered(_items(given[name], name)), name), name, circuit, declared, path)
        for name in _NAMING
        if name in given
    }
    taken = {qubit for qubits in passed.values() for qubit in qubits}
    roles = {role: _qubits_at(span, role, declared, path) for role, span in stated.roles.items()}
    for role in roles.keys() & {"ancillas", "borrowed", "control"}:
        roles[role] = [qubit for qubit in roles[role] if qubit not in taken]
    replaced = _JOBS if _JOBS & given.keys() else ()
    keywords = {name: value for name, value in stated.keywords.items() if name not in replaced}
    task = _task_from_keywords(circuit, {"inverse": stated.inverse, **keywords, **roles, **given, **passed})
    names = renamed_inputs(listing.notes.comments, path)
    if not listing.unfollowed:
        return Subject(circuit, task, (), stated.error_bound)
    if task.claim.angles:  # The prover can take the file's inputs as symbols.
        with contextlib.suppress(GridhwcError):
            again = read_circuit(path, inputs=lambda name: sympy.Symbol(names.get(name, name)))
            if isinstance(again, Listing) and not again.unfollowed:
                circuit, listing = placed(again), again
    reread = functools.partial(_reread_file, path, names)
    return Subject(circuit, task, (), stated.error_bound, _obstacle(listing.unfollowed, "file"), reread)


def _require_claim(stated: Stated, given: dict[str, Any], path: PathLike) -> None:
    """Raise if the file hints at a claim that neither its comments nor the caller give in full."""
    if stated.unsettled is None:
        if stated.roles and not given.keys() & {"inputs", "weights", *_JOBS}:
            raise problem(
                "The file lists its registers, but does not say what it computes.",
                "Pass weights=[...] for a sum, or function=... for an oracle.",
                file=path,
            )
    elif "angle" in stated.unsettled and "angle" not in given:
        raise problem(
            "The file's comments do not give its angles; they cannot hold every formula.",
            "Pass angle=... as when it was built.",
            file=path,
        )
    elif missing := [name for name in stated.unsettled if name not in given]:
        raise problem(
            f"The file's title does not give its {' or its '.join(missing)}.",
            f"Pass {' and '.join(f'{name}=...' for name in missing)}, or save the construction again.",
            file=path,
        )


def _declared_qubits(listing: Listing) -> Sequence[cirq.Qid] | None:
    """Return the file's qubit for each index, idle ones too, or None if they are not known."""
    numbers = listing.notes.numbers
    if numbers is None and listing.sites is None and listing.notes.declared is not None:
        numbers = range(listing.notes.declared)
    return listing.sites if numbers is None else [cirq.LineQubit(number) for number in numbers]


def _qubits_at(
    span: Sequence[int], role: str, declared: Sequence[cirq.Qid] | None, path: PathLike
) -> Sequence[cirq.Qid]:
    if declared is None:
        Budget(path).spend(len(span) * OPERATION, f"the comment on the {role}")
        return [cirq.LineQubit(index) for index in span]
    if (last := span[-1] if isinstance(span, range) else max(span)) >= len(declared):
        raise problem(
            f"The comment on the {role} names a qubit that the file does not have.",
            "Correct the comment, or save the file again.",
            file=path,
            named=f"q[{last}]",
            it_has=plural(len(declared), "qubit"),
        )
    return [declared[index] for index in span]


def _in_file(
    qubits: Sequence[cirq.Qid],
    name: str,
    circuit: cirq.AbstractCircuit,
    declared: Sequence[cirq.Qid] | None,
    path: PathLike,
) -> Sequence[cirq.Qid]:
    """Return the caller's qubits as the file names them, where a LineQubit is an index. Raise for strays."""
    if declared is None:
        # An idle qubit leaves no trace in a circuit, so only one of another kind is surely a mistake.
        known = sorted(circuit.all_qubits())
        kinds = {type(qubit) for qubit in known}
        strays = [q for q in qubits if kinds and type(q) not in kinds and q not in circuit.all_qubits()]
    else:
        known = list(declared)
        indexed: dict[cirq.Qid, cirq.Qid] = {
            cirq.LineQubit(i): site for i, site in enumerate(known) if isinstance(site, Site)
        }
        qubits = [indexed.get(qubit, qubit) for qubit in qubits]
        strays = sorted(set(qubits).difference(known))
    if strays:
        raise problem(
            f"The file does not have all the qubits in {name}.",
            "Name qubits that it has.",
            file=path,
            missing=spell(strays),
            it_has=spell(known),
        )
    return qubits


def _obstacle(unfollowed: Sequence[str], whole: str) -> str:
    if not unfollowed:
        return ""
    quoted = "; ".join(entry.rstrip(".") for entry in unfollowed[:_QUOTED])
    more = f"; and {len(unfollowed) - _QUOTED:,} more" if len(unfollowed) > _QUOTED else ""
    return f"Some of the {whole} has an effect that is not known: {quoted}{more}."


def _task_from_keywords(circuit: cirq.AbstractCircuit, given: dict[str, Any]) -> Task:
    inputs, outputs, ancillas, borrowed = (_register(given.get(name, ()), name) for name in REGISTERS)
    if "amplitudes" in given:
        _require_one_role(outputs, ancillas)
        return _task(circuit, state_claim_of(given, len(outputs)), [(), outputs, ancillas, ()])
    if len(control := _register(given.get("control", ()), "control")) > 1:
        raise problem("control must be one qubit.", "Pass the one that must be 1.", given=spell(control))
    if not inputs:
        raise problem(
            "A bare circuit needs its registers.", "Pass inputs=[...], and outputs=[...] top bit first."
        )
    final = _register(given.get("final_inputs", inputs), "final_inputs")
    if len(final) != len(inputs):
        headline = "Each input needs one final site."
        raise problem(headline, "Make the two agree.", inputs=len(inputs), final_inputs=len(final))
    registers = [inputs + control, outputs, ancillas, borrowed]
    beside_result = inputs if given.get("inverse") else final
    if overwritten := sorted(set(beside_result).intersection(outputs)):
        raise problem(
            "A qubit is named twice: it cannot end as both an input and an output.",
            "If the inputs only move, say where they end with final_inputs=[...].\n"
            f"A circuit that overwrites an input in place cannot be checked as it stands: {COPY_AND_UNDO}.",
            repeated=spell(overwritten),
        )
    if final == inputs:
        _require_one_role(*registers)
        return _task(circuit, claim_of(given, len(inputs), len(outputs), bool(control)), registers)
    claim = claim_of(given, len(inputs), len(outputs), bool(control))
    # Outputs take up their qubits only while they hold something, and any other qubit may be an ancilla.
    for held, has_result in ((inputs, claim.inverse), (final, not claim.inverse)):
        _require_one_role(held, control, outputs if has_result or not claim.counts else (), borrowed)
    _require_one_role(outputs, ancillas, borrowed)
    return _task(circuit, claim, registers, final + control)


def _require_one_role(*registers: tuple[cirq.Qid, ...]) -> None:
    if repeated := [qubit for qubit, count in Counter(sum(registers, ())).items() if count > 1]:
        raise problem(
            "A qubit is named twice in the registers.",
            "Give each one role. If the inputs move, say where they end with final_inputs=[...].",
            repeated=spell(repeated),
        )


def _task(
    circuit: cirq.AbstractCircuit,
    claim: Claim,
    registers: list[tuple[cirq.Qid, ...]],
    final: tuple[cirq.Qid, ...] = (),
) -> Task:
    """Return the task, with every unnamed qubit as an ancilla. Inputs that move end on `final`."""
    inputs, outputs, ancillas, borrowed = registers
    inputs, elsewhere = (final, inputs) if final and not claim.inverse else (inputs, final)
    held = set(inputs)
    ancillas = tuple(qubit for qubit in ancillas if qubit not in held)
    return Task(claim, inputs, outputs, ancillas, borrowed, elsewhere).covering(
        [*circuit.all_qubits(), *elsewhere]
    )


def _items(value: Any, name: str) -> Sequence[Any]:
    """Return a register's items. One qubit, or its index, may stand for a list of one."""
    if not isinstance(value, Iterable):  # A register of Qiskit's has a length, but no iterator.
        return list(value) if hasattr(value, "__len__") and hasattr(value, "__getitem__") else [value]
    return listed(value, name, "[0, 1, 2]", ordered=name in _ORDERED)


def _numbered(items: Iterable[Any]) -> list[Any]:
    return [cirq.LineQubit(int(item)) if is_number(item) else item for item in items]


def _register(value: Iterable[cirq.Qid] | cirq.Qid, name: str) -> tuple[cirq.Qid, ...]:
    example = "cirq.LineQubit.range(3)"
    qubits = listed(
        [value] if isinstance(value, cirq.Qid) else value, name, example, ordered=name in _ORDERED
    )
    for qubit in qubits:
        if not isinstance(qubit, cirq.Qid) or qubit.dimension != 2:
            raise problem(f"{name} must be qubits.", f"Pass a list such as {example}.", given=brief(qubit))
    return tuple(sorted(qubits)) if isinstance(value, set | frozenset) else qubits

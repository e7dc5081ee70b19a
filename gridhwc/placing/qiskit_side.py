"""Placing a Qiskit circuit."""

import dataclasses
import functools
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import cirq
from qiskit import AncillaRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Barrier, Qubit
from qiskit.exceptions import QiskitError
from qiskit.transpiler import Layout, TranspileLayout, generate_preset_pass_manager
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from gridhwc.circuits.bases import CZ, exported_bases, native_bases
from gridhwc.circuits.counting import two_qubit_cost
from gridhwc.construction.construction import Construction
from gridhwc.construction.resources import Resources
from gridhwc.construction.whole import resources_of
from gridhwc.devices import Device
from gridhwc.devices.sites import is_number, position
from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.formats.formulas import identifiers
from gridhwc.formats.qiskit_writer import to_qiskit
from gridhwc.formats.statements import Wires, width_of
from gridhwc.jobs.objectives import Key, Objective
from gridhwc.placing.chip import Chip, Link
from gridhwc.placing.engine import best_plans
from gridhwc.placing.plan import Plan
from gridhwc.placing.qiskit_angles import within_bounds
from gridhwc.placing.qiskit_chip import Sabre, in_listed_directions, target_of
from gridhwc.placing.qiskit_steps import Reader, empty_like
from gridhwc.placing.result import Placed
from gridhwc.placing.routing import Swap
from gridhwc.placing.steps import with_checked_counts

# The textbook form is transpiled with so many seeds, but with no more once it costs this many times our best.
_SEEDS, _HOPELESS = 5, 1.35
_STAND_IN = "gridhwc: a construction"


class _Option(NamedTuple):
    """A circuit in the chip's own gates, and the chip's qubit for each of the user's at its start and end."""

    key: Key
    circuit: QuantumCircuit
    initial: list[int]
    final: list[int]


def place_qiskit(
    circuit: QuantumCircuit, device: Device, objective: Objective, initial: Mapping[Any, Any] | None
) -> Placed:
    if not device.instructions and CZ not in native_bases(device):
        way_out = (
            "Write the circuit in Cirq, or choose a Qiskit Target or a chip that has CZ, such as willow."
        )
        raise problem(f"Qiskit has no form of the two-qubit gates of {device.name}.", way_out)
    placer = _Placer(circuit, device, objective, initial)
    options, refusal = list[_Option](), None
    try:
        options += placer.planned()
    except GridhwcError as error:
        refusal = error
    except QiskitError as error:
        raise placer.cannot_run(error) from None
    if not (options and placer.stays):
        options += placer.transpiled(min((each.key for each in options), default=None))
    if not options:
        raise refusal or placer.cannot_run("Qiskit cannot transpile it")
    _, placed, start, end = min(options, key=lambda each: each.key)
    placed.name, placed.metadata = circuit.name, dict(circuit.metadata)
    placed._layout = _layout(circuit, placed, start, end)
    ends = (dict(zip(circuit.qubits, numbers, strict=True)) for numbers in (start, end))
    return Placed(placed, next(ends), next(ends), placer.device, functools.partial(placer.resources, placed))


class _Placer:
    """One circuit and one chip. The chip's "numbers" are the qubits of the result."""

    def __init__(
        self, circuit: QuantumCircuit, device: Device, objective: Objective, initial: Mapping[Any, Any] | None
    ) -> None:
        self._circuit, self._chip = circuit, Chip(device, objective, circuit.num_qubits)
        device = self._chip.device
        if not device.numbers:
            device = dataclasses.replace(
                device, numbers=tuple(enumerate(sorted(device.sites or (), key=position)))
            )
        self.device, self._wires = device, Wires(device, tuple(self._chip.sites))
        self._width, self._numbers = width_of(self._wires), device.to_indices(self._chip.sites)
        self._position = {number: index for index, number in enumerate(self._numbers)}
        own = [each.operation for each in circuit.data if not each.is_standard_gate()]
        self._target = target_of(device, self._width, own)
        pairs = [each for each in circuit.data if len(each.qubits) == 2 and each.name != "barrier"]
        self._is_native = all(map(self._runs_as_it_is, pairs))
        is_on_chip = circuit.layout is not None or (bool(pairs) and self._is_native)
        self.stays = initial is None and circuit.num_qubits == self._width and is_on_chip
        self._given = dict(zip(circuit.qubits, range(self._width), strict=True)) if self.stays else {}
        self._given |= self._checked(initial or {})
        acting = (each for each in circuit.data if each.name not in ("barrier", "delay"))
        touched = {qubit for each in acting for qubit in each.qubits}
        starting = [self._given[qubit] for qubit in (touched if self.stays else self._given)]
        device.require(device.from_indices(starting), "The starting qubits")
        if not self.stays:  # In a circuit as wide as the chip, idle wires stand for the dead qubits.
            idle = (
                qubit for qubit in circuit.qubits[::-1] if qubit not in touched and qubit not in self._given
            )
            dead = sorted({*range(self._width)}.difference(self._numbers))
            self._given |= zip(idle, dead[: max(0, circuit.num_qubits - len(self._numbers))], strict=False)
        usable = [q for q in circuit.qubits if q not in self._given or self._given[q] in self._position]
        if len(usable) > len(self._numbers):
            self._chip.require_room(len(usable))
        self._reader = Reader(circuit, usable, max(len(usable), len(self._chip.usable)))
        # A count onto outputs that are not |0> is refused here, since the transpiler would not notice it.
        self._steps, _ = with_checked_counts(self._reader.steps(), list(map(self._name, usable)))

    def _name(self, qubit: Qubit) -> str:
        index, registers = self._circuit.find_bit(qubit)
        return next((f"{register.name}[{place}]" for register, place in registers), f"qubit {index}")

    def _runs_as_it_is(self, each: Any) -> bool:
        qubits = tuple(self._circuit.find_bit(qubit).index for qubit in each.qubits)
        return bool(self._target.instruction_supported(each.name, qubits))

    def _checked(self, initial: Mapping[Any, Any]) -> dict[Qubit, int]:
        qubits, found = self._circuit.qubits, {}
        numbers = self.device.to_indices(self.device.checked_sites([*initial.values()], "initial"))
        for key, number in zip(initial, numbers, strict=True):
            qubit = qubits[key] if is_number(key) and 0 <= key < len(qubits) else key
            if qubit not in qubits or qubit in found:
                way_out = "Name each at most once, as circuit.qubits[i] or as i."
                raise problem("The keys of initial must be qubits of the circuit.", way_out, given=brief(key))
            found[qubit] = number
        return found

    def planned(self) -> list[_Option]:
        """Return the circuits in which our builders write our gates."""
        qubits = self._reader.qubits
        given = {
            i: self._position[self._given[qubit]] for i, qubit in enumerate(qubits) if qubit in self._given
        }
        plans = best_plans(self._steps, qubits, self._chip, Sabre(self._chip), given or None, self.stays)
        return list(map(self._finished, plans))

    def _finished(self, plan: Plan) -> _Option:
        name = identifiers(["q"], [each.name for each in self._circuit.cregs].__contains__)[0]
        written = empty_like(self._circuit, QuantumRegister(self._width, name))
        built = [self._written(item) for item in plan.items if isinstance(item, Construction)]
        for item in plan.items:
            if isinstance(item, Construction):  # It is exact, so it is kept from the optimiser, which rounds.
                sites = self.device.to_indices(item.layout.sites)
                written.append(Barrier(len(sites), _STAND_IN), sites)
            elif isinstance(item, Swap):
                a, b = self._numbers[item.a], self._numbers[item.b]
                written.cx([a, b], [b, a]) if item.onto_zero else written.swap(a, b)
            else:
                qubits = [written.qubits[self._numbers[each]] for each in item.positions]
                written.append(item.step.operation.replace(qubits=qubits), copy=False)
        is_left_alone = self.stays and self._is_native
        manager = generate_preset_pass_manager(
            0 if is_left_alone else self._level,
            target=self._target,
            initial_layout=list(range(self._width)),
            routing_method="none",
            seed_transpiler=0,
            qubits_initially_zero=False,
        )
        manager.init = manager.layout = manager.routing = manager.scheduling = None
        optimised = manager.run(written)
        whole = optimised.copy_empty_like()
        waiting = [(self.device.to_indices(c.layout.sites), gates) for c, gates in built]
        for each in optimised.data:
            if each.label == _STAND_IN:
                sites = [optimised.find_bit(qubit).index for qubit in each.qubits]
                whole.compose(waiting.pop([own for own, _ in waiting].index(sites))[1], inplace=True)
            else:
                whole._append(each)
        if built and not is_left_alone:
            whole = Optimize1qGatesDecomposition(target=self._target)(whole)
        initial, final = ([self._numbers[each] for each in positions] for positions in plan.ends())
        return self._option(
            whole, *(dict(zip(self._reader.qubits, e, strict=True)) for e in (initial, final))
        )

    @property
    def _level(self) -> int:
        """The optimisation level. Above 1, Qiskit drops small rotations, which our gates must keep."""
        return 1 if self._reader.wrote_small_angles else 3

    def _written(self, built: Construction) -> tuple[Construction, QuantumCircuit]:
        compiled = built._best(exported_bases(self.device) if self.device.instructions else [CZ])
        return built, to_qiskit(compiled._circuit, self._wires, compiled._phase, self._reader.parameters)

    def transpiled(self, to_beat: Key | None) -> Iterator[_Option]:
        """Yield what Qiskit's transpiler makes of the textbook form, while that might be the best."""
        try:
            textbook = self._reader.textbook()
            # Qiskit's search for a layout cannot span the pieces of a chip, and is slow on all-to-all.
            is_fixed = self.device.all_to_all or len(textbook.qubits) > len(self._chip.usable)
            is_fixed |= any(qubit in self._given for qubit in textbook.qubits)
            layout = self._whole_layout(textbook.qubits) if is_fixed else None
            for seed in range(_SEEDS):
                manager = generate_preset_pass_manager(
                    self._level, target=self._target, initial_layout=layout, seed_transpiler=seed
                )
                manager.scheduling = None
                with warnings.catch_warnings(
                    action="ignore"
                ):  # They are of a circuit that the user never sees.
                    found = manager.run(textbook)
                ends = (
                    found.layout.initial_index_layout(filter_ancillas=True),
                    found.layout.final_index_layout(),
                )
                yield (
                    option := self._option(found, *(dict(zip(textbook.qubits, e, strict=True)) for e in ends))
                )
                if to_beat is not None and option.key[0] >= _HOPELESS * to_beat[0]:
                    return
        except (QiskitError, GridhwcError):  # It has too little workspace, or a step that the chip lacks.
            return

    def _whole_layout(self, qubits: Sequence[Qubit]) -> list[int]:
        """Return the given starting qubits, and for the rest, the free ones that are nearest to those."""
        taken = [self._position[number] for number in self._given.values() if number in self._position]
        free = (self._numbers[each] for each in self._chip.nearest_free(taken, taken, len(qubits)))
        return [self._given[qubit] if qubit in self._given else next(free) for qubit in qubits]

    def _option(
        self, circuit: QuantumCircuit, initial: Mapping[Qubit, int], final: Mapping[Qubit, int]
    ) -> _Option:
        circuit = in_listed_directions(within_bounds(circuit, self.device, self._target), self.device)
        key = self._chip.key(self._links(circuit, range(self._width)))
        if self._chip.objective.saves_t_gates:
            cost = self.resources(circuit)
            key = cost.rotations, cost.t_count, *key
        qubits, both = self._circuit.qubits, ({**self._given, **initial}, {**self._given, **final})
        return _Option(key, circuit, *([ends[qubit] for qubit in qubits] for ends in both))

    def _links(self, circuit: QuantumCircuit, numbers: Sequence[int]) -> Iterator[Link]:
        number_of = dict(zip(circuit.qubits, numbers, strict=True))
        for each in circuit.data:
            if each.is_control_flow():
                for block in each.operation.blocks:
                    yield from self._links(block, [number_of[qubit] for qubit in each.qubits])
            elif len(each.qubits) == 2 and each.name != "barrier":
                a, b = (self._position[number_of[qubit]] for qubit in each.qubits)
                yield a, b, 1

    def resources(self, circuit: QuantumCircuit) -> Resources:
        """Return the cost. `resources_of` merges gates first, so the two-qubit figures are counted here."""
        pairs = (
            map(self._chip.sites.__getitem__, link[:2]) for link in self._links(circuit, range(self._width))
        )
        depth, gates = two_qubit_cost(cirq.CZ(*pair) for pair in pairs)
        merged = resources_of(circuit, self.device)
        counted = dataclasses.replace(merged, two_qubit_count=gates, two_qubit_depth=depth)
        if merged.two_qubit_gate != CZ.name:
            return counted
        return dataclasses.replace(counted, cz_count=gates, cz_depth=depth)

    def cannot_run(self, cause: object) -> GridhwcError:
        return problem(
            f"{self.device.name} cannot run this circuit.",
            "Leave out what the chip lacks, or choose another. Conditions need if_else, as on fake_boston.",
            cause=str(getattr(cause, "message", cause)).splitlines()[0],
        )


def _layout(
    given: QuantumCircuit, placed: QuantumCircuit, initial: list[int], final: list[int]
) -> TranspileLayout:
    """Return the result's layout. For a transpiled circuit, it refers to the qubits before that."""
    qubits, count, before = list(given.qubits), given.num_qubits, given.layout
    if before is not None and len(before.input_qubit_mapping) == count:
        qubits = sorted(before.input_qubit_mapping, key=before.input_qubit_mapping.get)
        count, starts, moves = (
            len(before.final_index_layout()),
            before.initial_index_layout(),
            before.routing_permutation(),
        )
        initial, final = [initial[each] for each in starts], [final[moves[each]] for each in starts]
    initial, final = (
        [*ends, *sorted({*range(placed.num_qubits)}.difference(ends))] for ends in (initial, final)
    )
    qubits += AncillaRegister(placed.num_qubits - len(qubits), "gridhwc_ancilla")
    return TranspileLayout(
        Layout(dict(zip(qubits, initial, strict=True))),
        {qubit: index for index, qubit in enumerate(qubits)},
        Layout({placed.qubits[start]: end for start, end in zip(initial, final, strict=True)}),
        count,
        list(placed.qubits),
    )

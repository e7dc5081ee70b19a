"""A chip as Qiskit's transpiler sees it: its `Target`, and SABRE on its couplers."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Instruction
from qiskit.circuit.controlflow import get_control_flow_name_mapping
from qiskit.circuit.library import CZGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit.transpiler.passes import SabreLayout, SabreSwap, VF2Layout

from gridhwc.devices import Device
from gridhwc.devices.abilities import ENTANGLERS, ZZ_ROTATIONS, is_dead, sign_for_zz, takes_any_angle
from gridhwc.devices.qiskit_devices import standard_gates
from gridhwc.placing.chip import Chip, Pair

# What a device runs, besides CZ, if it lists no instructions.
_USUAL = ("u", "measure", "reset", "delay")
# These gates are the same in both directions, but Qiskit has no rule that turns them round.
_SYMMETRIC = ("iswap", "cp")
# SABRE keeps the best of so many trials, and the search for a layout with no swaps stops after so many calls.
_TRIALS, _MOST_CALLS = 2, 300_000


def target_of(device: Device, width: int, own: Sequence[Any]) -> Target:
    """Return the `Target` of the device's working parts. `own` are operations that Qiskit may not know."""
    working = {site: number for number, site in device.numbers if site in device}
    pairs = [(a, b) for a in working for b in device.neighbours(a) if (b, a) not in device.one_way]
    entries: dict[str, dict[Any, Any]] = defaultdict(dict)
    if not device.instructions:
        entries["cz"] = {(working[a], working[b]): None for a, b in pairs}
        entries |= {name: {(number,): None for number in working.values()} for name in _USUAL}
        entries |= {name: {} for name in get_control_flow_name_mapping()}
    for name, sites, error, _ in device.instructions:
        table = entries[name]
        if name in ENTANGLERS and is_dead(error):  # The coupler may have another gate that works.
            continue
        if sites and working.keys() >= {*sites} and (len(sites) != 2 or device.coupled(*sites)):
            # Durations are left out: a device has no dt, so Qiskit would refuse a delay in that unit.
            table[tuple(working[site] for site in sites)] = InstructionProperties(error=error)
        elif sites is None and name in standard_gates():
            everywhere = pairs if standard_gates()[name].num_qubits == 2 else [(site,) for site in working]
            table.update({tuple(working[site] for site in each): None for each in everywhere})
    # Qiskit would use a gate beyond its bounds. `within_bounds` mends ZZ rotations; the rest are left out.
    mended = [name for name in ZZ_ROTATIONS if sign_for_zz(device, name)]
    bounded = [name for name in entries if not takes_any_angle(device, name) and name not in mended]
    if any(name in entries and name not in bounded for name in ENTANGLERS):
        entries = {name: table for name, table in entries.items() if name not in bounded}
    for name in entries.keys() & _SYMMETRIC:  # `in_listed_directions` turns them back.
        entries[name] = {pair[::-1]: cost for pair, cost in entries[name].items()} | entries[name]
    known = {each.name: each for each in own if isinstance(each, Instruction)} | standard_gates()
    target = Target(num_qubits=width)
    for name, table in entries.items():
        if name in get_control_flow_name_mapping():
            target.add_instruction(get_control_flow_name_mapping()[name], name=name)
        elif name in known and table:
            target.add_instruction(known[name], table)
    return target


def in_listed_directions(circuit: QuantumCircuit, device: Device) -> QuantumCircuit:
    """Turn round each symmetric gate that the device runs only in the other direction."""
    number_of = {site: number for number, site in device.numbers}
    listed = {
        (name, *map(number_of.get, sites))
        for name, sites, error, _ in device.instructions
        if name in _SYMMETRIC and sites and not is_dead(error)
    }

    def turned(block: QuantumCircuit, numbers: Sequence[int]) -> QuantumCircuit:
        found = block.copy_empty_like()
        for each in block.data:
            on = [numbers[block.find_bit(qubit).index] for qubit in each.qubits]
            operation, qubits = each.operation, each.qubits
            if each.is_control_flow():
                operation = operation.replace_blocks([turned(inner, on) for inner in operation.blocks])
            elif (each.name, *on) not in listed and (each.name, *on[::-1]) in listed:
                qubits = qubits[::-1]
            found.append(operation, qubits, each.clbits, copy=False)
        return found

    return turned(circuit, range(circuit.num_qubits)) if listed else circuit


class Sabre:
    """Qiskit's router, on the chip's positions."""

    effort = 100_000

    def __init__(self, chip: Chip) -> None:
        self._size, self._usable = len(chip.sites), len(chip.usable)
        self._whole, self._largest_piece = _bare_target(chip, self._size), _bare_target(chip, self._usable)
        self._passes: dict[Pair, SabreSwap] = {}

    def swaps(self, pairs: Sequence[Pair], seed: int) -> list[Pair]:
        within_largest = max(map(max, pairs)) < self._usable
        size, target = (self._usable, self._largest_piece) if within_largest else (self._size, self._whole)
        if (key := (seed, size)) not in self._passes:
            heuristic = ("decay", "lookahead")[seed % 2]
            self._passes[key] = SabreSwap(target, heuristic, seed=seed, trials=_TRIALS)
        routed = self._passes[key].run(_dag_of(pairs, size))
        swaps = (node.qargs for node in routed.named_nodes("swap"))
        return [(routed.find_bit(a).index, routed.find_bit(b).index) for a, b in swaps]

    def layout(self, pairs: Sequence[Pair], seed: int) -> dict[int, int]:
        qubits = {
            qubit: index for index, qubit in enumerate(sorted({each for pair in pairs for each in pair}))
        }
        dag = _dag_of([(qubits[a], qubits[b]) for a, b in pairs], len(qubits))
        coupling = CouplingMap(self._largest_piece.qargs and sorted(self._largest_piece.qargs))
        search = VF2Layout(coupling, seed=seed + 1, call_limit=_MOST_CALLS, max_trials=1)
        search.run(dag)
        if search.property_set["layout"] is None:
            search = SabreLayout(
                coupling, seed=seed, max_iterations=4, swap_trials=4, layout_trials=8, skip_routing=True
            )
            search.run(dag)
        return {qubit: search.property_set["layout"][dag.qubits[index]] for qubit, index in qubits.items()}


def _bare_target(chip: Chip, size: int) -> Target:
    target = Target(num_qubits=size)
    target.add_instruction(CZGate(), dict.fromkeys(chip.graph.subgraph(range(size)).to_directed().edges))
    return target


def _dag_of(pairs: Sequence[Pair], size: int) -> DAGCircuit:
    dag, gate = DAGCircuit(), CZGate()
    dag.add_qreg(register := QuantumRegister(size, "q"))
    for a, b in pairs:
        dag.apply_operation_back(gate, (register[a], register[b]), check=False)
    return dag

"""Chips that read badly, lack a gate, are half dead, or number their qubits otherwise."""

import math

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import IfElseOp, Measure, Parameter, Reset, library
from qiskit.synthesis.one_qubit.one_qubit_decompose import ONE_QUBIT_EULER_BASIS_GATES
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from typer.testing import CliRunner

from gridhwc import GridhwcError, get_device, hamming_weight, symmetric_oracle, validate, verify
from gridhwc.cli.commands import app
from gridhwc.devices.abilities import MAKE_ANY_TURN, make_any_turn

ANGLE = Parameter("angle")
GRID = list(CouplingMap.from_grid(3, 4).get_edges())
CZ, CX = library.CZGate(), library.CXGate()
TURNS = (library.RZGate(ANGLE), library.SXGate())
MEASURE = Measure()


def chip(gate=CZ, singles=(*TURNS, MEASURE), errors=(), without=()):
    """Three rows of four. `errors` and `without` name instructions as (name, qubits)."""
    target, errors = Target(num_qubits=12), dict(errors)
    for each in (gate, *singles):
        places, usual = (GRID, 0.005) if each is gate else ([(q,) for q in range(12)], 0.0001)
        figures = {at: errors.get((each.name, at), usual) for at in places if (each.name, at) not in without}
        target.add_instruction(each, {at: InstructionProperties(5e-8, e) for at, e in figures.items()})
    return target


def misread(qubits):
    return chip(errors={("measure", (q,)): 0.15 for q in qubits})


def numbers(built, sites):
    return built.layout.device.to_indices(sites)


@pytest.mark.parametrize(("method", "n"), [("fourier", 3), ("line", 1), ("line", 3), ("line", 5)])
def test_outputs_keep_off_qubits_that_read_badly(method, n):
    first = hamming_weight(n, device=chip(), method=method, move_inputs=True)
    bad = numbers(first, first.outputs)
    second = hamming_weight(n, device=misread(bad), method=method, move_inputs=True)
    assert set(numbers(second, second.outputs)).isdisjoint(bad)


def test_the_choice_of_a_method_counts_the_readout():
    """Only the line can bring the sum onto the inputs' qubits, which alone read well."""
    inputs = [0, 1, 2, 3, 7]
    options = {"move_inputs": True, "max_ancillas": 1, "device": misread(set(range(12)) - set(inputs))}
    assert hamming_weight(inputs, **options).method == "line"
    assert hamming_weight(inputs, **options | {"device": chip()}).method != "line"


def test_the_count_inside_an_oracle_is_not_read():
    plain = symmetric_oracle(4, "01001", device=chip(), method="fourier")
    bad = misread(numbers(plain, plain.ancillas))
    assert plain.ancillas
    assert symmetric_oracle(4, "01001", device=bad, method="fourier").circuit == plain.circuit


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"gate": library.CPhaseGate(ANGLE)}, "makes a CZ"),
        ({"gate": library.RZXGate(ANGLE)}, "makes a CZ"),
        ({"singles": [TURNS[0], library.RXGate(math.pi / 2)]}, "every one-qubit rotation"),
        ({"singles": []}, "every one-qubit rotation"),
    ],
)
def test_a_target_that_could_never_run_the_circuit_is_refused_at_once(options, cause):
    target = chip(**options)
    for build in (hamming_weight, lambda n, device: symmetric_oracle(n, "and", device=device)):
        with pytest.raises(GridhwcError, match=f"(?s){cause}.*CouplingMap"):
            build(2, device=target)
    assert hamming_weight(1, device=target.build_coupling_map()).to_qiskit().num_qubits == 12


def test_the_sets_of_rotations_are_qiskits():
    assert all(map(make_any_turn, ONE_QUBIT_EULER_BASIS_GATES.values()))
    assert set(map(frozenset, MAKE_ANY_TURN)) <= set(map(frozenset, ONE_QUBIT_EULER_BASIS_GATES.values()))


def test_a_qubit_that_cannot_be_turned_is_dead():
    device = get_device(chip(without=[("sx", (5,))]))
    assert device.to_indices(list(device.dead_sites)) == [5]


@pytest.mark.parametrize(("has", "lacks"), [(MEASURE, "reset"), (Reset(), "measure")])
def test_feed_forward_alone_is_not_enough_to_measure(has, lacks):
    target = chip(singles=[*TURNS, has])
    target.add_instruction(IfElseOp, name="if_else")
    with pytest.raises(GridhwcError, match=f"needs {lacks}"):
        hamming_weight(2, device=target, method="dynamic-fourier")
    with pytest.warns(UserWarning, match=f"no {lacks}"):
        hamming_weight(2, device=target, dynamic=True).to_qiskit()


@pytest.mark.parametrize("gate", [CX, CZ])
def test_a_coupler_that_is_dead_one_way_works_the_other_way(gate):
    target = chip(gate, errors={(gate.name, (a, b)): 1 for a, b in GRID if a > b})
    device = get_device(target)
    assert (device.dead_couplers, len(device.one_way)) == (frozenset(), 17 * (gate is CX))
    assert [error for _, error in device.errors] == [0.005] * 17
    circuit = hamming_weight(2, device=device).to_qiskit()
    pairs = [
        [circuit.find_bit(q).index for q in each.qubits] for each in circuit.data if each.name == gate.name
    ]
    assert pairs
    assert all(a < b for a, b in pairs)
    assert validate(circuit, device, native=True).ok
    against = QuantumCircuit(12)
    against.append(gate, [1, 0])
    assert [each.reason for each in validate(against, device, native=True).violations] == ["wrong direction"]


def test_a_chip_whose_couplers_are_all_dead_says_so():
    dead = chip(errors={("cz", pair): 1 for pair in GRID})
    for build in (hamming_weight, lambda n, device: symmetric_oracle(n, "and", device=device)):
        with pytest.raises(GridhwcError, match="All 17 couplers of the given target are dead"):
            build(3, device=dead)


@pytest.mark.parametrize(
    ("options", "way_out"),
    [
        ({"calibration": chip()}, "Pass it as device="),
        ({"calibration": {(1, 5): 1.0}}, r"avoid=\[\(1, 5\)\]"),
        ({"device": GRID}, r"networkx.Graph\(couplers\)"),
        ({"device": Target}, r"device=Target\(\)"),
    ],
)
def test_a_near_miss_gets_its_way_out(options, way_out):
    with pytest.raises(GridhwcError, match=way_out):
        hamming_weight(3, **{"device": chip()} | options)


@pytest.mark.parametrize("suffix", [".json", ".qasm"])
def test_a_construction_goes_to_another_chip_by_its_numbers(suffix, tmp_path):
    built = hamming_weight(5, device=CouplingMap.from_grid(3, 4))
    built.save(path := tmp_path / f"counter{suffix}")
    others = [(CouplingMap.from_grid(4, 3), False), (CouplingMap.from_line(2), False)]
    for index, (other, fits) in enumerate([*others, (CouplingMap.from_full(12), True)]):
        assert validate(built, other).ok == validate(built.to_qiskit(), other).ok == fits
        (edges := tmp_path / f"{index}.txt").write_text("".join(f"{a}-{b}\n" for a, b in other.get_edges()))
        assert CliRunner().invoke(app, ["validate", str(path), "--device", str(edges)]).exit_code == (
            not fits
        )


def test_a_back_end_and_its_target_are_one_chip():
    from qiskit_ibm_runtime.fake_provider import FakeTorino

    backend = FakeTorino()
    built = hamming_weight(2, device=backend, objective="depth")
    assert get_device(backend.target).numbers != built.layout.device.numbers
    assert validate(built.compile(), backend.target, native=True).ok


def test_the_wrong_direction_comes_with_the_way_out():
    forward, backward = (CouplingMap([(a, b)[::way] for a, b in GRID if a < b]) for way in (1, -1))
    built = hamming_weight(3, device=forward)
    assert "Compile the construction first" in str(validate(built))
    assert validate(built.compile()).ok
    assert "Build the construction for this device" in str(validate(built, backward))


def test_a_branch_that_never_runs_must_still_fit(tmp_path):
    device, circuit = get_device(chip(), avoid=[(5, 6)]), QuantumCircuit(12, 1)
    with circuit.if_test((0, 1)):
        circuit.cz(5, 6)
    (path := tmp_path / "never.qasm").write_text(qasm3.dumps(circuit))
    for each in (circuit, path):
        assert [found.reason for found in validate(each, device).violations] == ["dead coupler"]


@pytest.mark.parametrize(("source", "target"), [(0, 1), (3, 1)])
def test_a_circuit_on_physical_qubits_is_verified(source, target):
    circuit = qasm3.loads(f'OPENQASM 3.0; include "stdgates.inc"; cx ${source}, ${target};')
    assert verify(circuit, inputs=[source], outputs=[target]).ok
    assert not verify(circuit, inputs=[target], outputs=[source]).ok

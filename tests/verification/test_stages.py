import dataclasses
import random
from concurrent.futures import ProcessPoolExecutor

import cirq
import pytest
import stim

import gridhwc
from gridhwc import Corridor, gadgets
from gridhwc.circuits.feedforward import keys_read
from gridhwc.circuits.stages import Stage
from gridhwc.claims.effects import xor
from gridhwc.construction.construction import assemble
from gridhwc.verification.flows import prove_stage
from gridhwc.verification.trial import Fault

PATH = cirq.GridQubit.rect(1, 7)
NAMES = {cirq.H: "H", cirq.CNOT: "CX", cirq.S: "S", cirq.X: "X", cirq.Y: "Y", cirq.Z: "Z", cirq.CZ: "CZ"}


def as_stim(operations):
    circuit, keys = stim.Circuit("R 1 2 3 4 5"), []
    for op in operations:
        bare, wires = op.without_classical_controls(), [qubit.col for qubit in op.qubits]
        if op.classical_controls:
            for key in keys_read(op):
                circuit.append("C" + NAMES[bare.gate], [stim.target_rec(keys.index(key) - len(keys)), *wires])
        elif cirq.is_measurement(op):
            keys.append(op.gate.key)
            circuit.append("M", wires)
        else:
            circuit.append(NAMES.get(op.gate, "R"), wires)
    return circuit


def test_flows_agree_with_stim():
    flows = ["X0 -> X0*X6", "Z0 -> Z0", "X6 -> X6", "Z6 -> Z0*Z6", *(f"1 -> Z{i}" for i in range(1, 6))]
    verdicts = set()
    for rng in map(random.Random, range(150)):
        operations = list(gadgets.long_range_cnot(Corridor(PATH)))
        for gate in rng.choices(list(NAMES), k=rng.randrange(1, 3)):
            operations.insert(rng.randrange(len(operations)), gate(*rng.sample(PATH, gate.num_qubits())))
        try:
            prove_stage(Stage("", operations, [xor(PATH[:1], PATH[-1:])]), PATH[1:-1])
            proved = True
        except Fault:
            proved = False
        assert proved == as_stim(operations).has_all_flows([stim.Flow(flow) for flow in flows])
        verdicts.add(proved)
    assert verdicts == {True, False}


@pytest.mark.parametrize("left_out", range(9))
def test_the_chain_notices_a_missing_stage(left_out):
    counter = gridhwc.hamming_weight(5, method="direct", device="all-to-all")
    parts = counter._unpacked()
    del parts[left_out]
    assert not gridhwc.verify(assemble(parts, counter.layout, counter.claim, "direct"), trials=1).ok


def test_the_chain_notices_another_claim():
    counter = gridhwc.weighted_sum([1, 2, 2], method="direct", device="all-to-all")
    wrong = dataclasses.replace(
        counter, claim=dataclasses.replace(counter.claim, runs=((2, 1), (1, 1), (2, 1)))
    )
    example = gridhwc.verify(wrong).counterexample
    bits = list(map(int, example.input))
    assert (example.expected, example.found) == tuple(sum(bits) + bits[2] + bits[i] for i in (0, 1))


def test_the_report_says_what_was_proved_and_what_sampled():
    counter = gridhwc.hamming_weight(12, method="dynamic-fourier")
    with ProcessPoolExecutor(2) as pool:
        report = gridhwc.verify(counter, method="stages", executor=pool)
    assert report == gridhwc.verify(counter, method="stages")
    assert (report.method, report.proof) == ("stages", False)
    assert "proved for every input and outcome" in str(report)


def test_what_flows_cannot_follow_is_not_checked():
    for subject in (gridhwc.hamming_weight(3, method="carry-save"), gridhwc.hamming_weight(3).compile()):
        assert gridhwc.verify(subject, method="stages").status == "not checked"

"""Native validation agrees with IQM's own client, offline. `make test-iqm` installs that, and runs these."""

import random

import cirq
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3
from qiskit.circuit.classical import expr
from qiskit.circuit.library import get_standard_gate_name_mapping

import gridhwc

pytest.importorskip("iqm.qiskit_iqm")
from iqm.qiskit_iqm.fake_backends.fake_garnet import IQMFakeGarnet
from iqm.qiskit_iqm.iqm_backend import IQMBackendBase
from iqm.qiskit_iqm.iqm_circuit_validation import validate_circuit

GATES = get_standard_gate_name_mapping()
NAMES = [*["r", "x", "y", "rx", "ry", "cz", "measure"] * 3, "id", "delay", "reset", "rz", "sx", "cx"]


class WithFeedForward(IQMBackendBase):
    """Garnet as a real back end describes it. It cannot run anything."""

    run = None

    def __init__(self):
        plan = IQMFakeGarnet().architecture
        super().__init__(plan.model_copy(update={"gates": {**plan.gates, "cc_prx": plan.gates["prx"]}}))

    @classmethod
    def _default_options(cls):
        return None


def client_takes(circuit, backend):
    try:
        validate_circuit(circuit, backend)
    except Exception:  # Its refusals are of many types.
        return False
    return True


def generated(backend, rng):
    """Only qubit 0 is measured, since the client does not check that a qubit has one controller."""
    flag, pair = ClassicalRegister(1, "flag"), ClassicalRegister(2, "pair")
    circuit = QuantumCircuit(QuantumRegister(rng.choice([20, 20, 25]), "q"), flag, pair)
    circuit.measure(0, flag)

    def add():
        name, qubits = rng.choice(NAMES), rng.sample(rng.choice(sorted(backend.target["cz"])), 2)
        gate = GATES[name].base_class(*[16] * len(GATES[name].params))
        if name == "measure":
            circuit.measure(0, rng.randrange(3))
        else:
            circuit.append(gate, (qubits if rng.random() < 0.9 else [0, 19])[: gate.num_qubits])

    add()
    if rng.random() < 0.6:
        others = [(flag, 0), (pair, 1), (pair[0], 1), expr.lift(flag[0])]
        with circuit.if_test(rng.choice([*[(flag, 1), (flag[0], 1)] * 4, *others])) as otherwise:
            add()
        if rng.random() < 0.1:
            with otherwise:
                add()
    return circuit


@pytest.mark.parametrize("kind", [IQMFakeGarnet, WithFeedForward])
def test_the_same_circuits_pass(kind, tmp_path):
    backend, rng = kind(), random.Random(0)
    device, verdicts = gridhwc.get_device(backend), []
    for _ in range(400):
        circuit = generated(backend, rng)
        # The client passes a reset or an empty branch even where the Target has no feed-forward for them.
        lacking = ({"reset", "if_else"} & circuit.count_ops().keys()) - set(backend.target)
        verdicts.append(client_takes(circuit, backend) and not lacking)
        report = gridhwc.validate(circuit, device, native=True)
        assert report.ok == verdicts[-1], (report, qasm3.dumps(circuit))
        # OpenQASM writes an expression of one bit as it writes that bit.
        if not any(isinstance(getattr(each.operation, "condition", None), expr.Expr) for each in circuit):
            (path := tmp_path / "a.qasm").write_text(qasm3.dumps(circuit))
            assert gridhwc.validate(path, device, native=True).ok == verdicts[-1], path.read_text()
    assert 40 < sum(verdicts) < 320


def test_the_client_takes_what_is_built_and_written():
    backend, (a, b) = WithFeedForward(), cirq.LineQubit.range(2)
    with pytest.raises(gridhwc.GridhwcError, match="from several qubits to one"):
        gridhwc.hamming_weight(3, device=backend, method="dynamic-fourier")
    with pytest.warns(UserWarning, match="left out"):
        validate_circuit(gridhwc.hamming_weight(3, device=backend, dynamic=True).to_qiskit(), backend)
    corrected = cirq.Circuit(cirq.measure(a, key="m"), cirq.Z(b).with_classical_controls("m"))
    validate_circuit(gridhwc.to_qiskit(corrected, backend), backend)

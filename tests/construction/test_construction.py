import pickle

import cirq
import cirq.contrib.routing
import pytest

import gridhwc
from gridhwc import GridhwcError, hamming_weight
from tests.claims import assert_exact, assert_tightly_packed


class Chip(cirq.Device):
    """A user's own device, which declares no gate set and only refuses gates."""

    def __init__(self, pair_gate):
        self.pair_gate = pair_gate

    @property
    def metadata(self):
        return cirq.DeviceMetadata(
            sites := cirq.GridQubit.rect(3, 3), cirq.contrib.routing.gridqubits_to_graph_device(sites)
        )

    def validate_operation(self, operation):
        if len(operation.qubits) == 2 and operation.gate != self.pair_gate:
            raise ValueError(f"no {operation}")


def test_the_circuit_is_a_fresh_copy():
    counter = hamming_weight(3)
    counter.circuit.append(cirq.X(counter.inputs[0]))
    assert counter.circuit == hamming_weight(3).circuit


@pytest.mark.parametrize("gate_set", ["cz", "sqrt-iswap", "syc"])
def test_every_gate_set_forwards_backwards_and_onwards(gate_set):
    counter = hamming_weight(6, device="sycamore")
    compiled = counter.compile(gate_set)
    for variant in (compiled, compiled.inverse(), compiled.inverse().inverse(), compiled.compile()):
        assert_exact(variant)
        assert_tightly_packed(variant)
    assert compiled.inverse().gate_set == gate_set
    assert compiled.inverse().resources.two_qubit_count == compiled.resources.two_qubit_count
    assert (compiled.resources.cz_depth, compiled.resources.cz_count) == (
        counter.resources.cz_depth,
        counter.resources.cz_count,
    )


@pytest.mark.parametrize(
    ("device", "names"), [("sycamore", "syc sqrt-iswap"), ("weber", "cz syc sqrt-iswap")]
)
def test_compiles_to_the_shortest_native_gate(device, names):
    counter = hamming_weight(20, device=device)
    depths = {name: counter.compile(name).resources.two_qubit_depth for name in names.split()}
    assert counter.resources.two_qubit_depth == depths[counter.compile().gate_set] == min(depths.values())


def test_resources_are_those_of_the_gates():
    counter = hamming_weight(15, device="willow", max_ancillas=0)
    cost, compiled = counter.resources, counter.compile().circuit
    czs = [op for op in compiled.all_operations() if op.gate == cirq.CZ]
    assert (cost.cz_count, cost.cz_depth) == (len(czs), len(cirq.Circuit(czs)))
    assert cost.depth == len(cirq.Circuit(counter.circuit.all_operations()))
    assert (cost.qubits, cost.measurements, cost.feedforward_rounds) == (19, 0, 0)
    assert cost.duration == cirq.Duration(nanos=42 * cost.cz_depth + 25 * (len(compiled) - cost.cz_depth))
    assert hamming_weight(15).resources.duration is None


def test_a_users_own_device_gets_its_own_gates(tmp_path):
    chip = Chip(cirq.SQRT_ISWAP)
    hamming_weight(5, device=chip).save(tmp_path / "counter.json")
    counter = gridhwc.load(tmp_path / "counter.json")
    chip.validate_circuit(counter.compile().circuit)
    assert not gridhwc.validate(counter.compile("cz"), native=True).ok


def test_a_device_with_other_gates_is_told_so():
    counter = hamming_weight(5, device=Chip(cirq.ISWAP**0.3))
    assert counter.resources.two_qubit_gate == "cz"
    with pytest.raises(GridhwcError, match="cannot compile"):
        counter.compile()
    with pytest.raises(GridhwcError, match='Did you mean "sqrt-iswap"'):
        counter.compile("sqrtiswap")


def test_pickles():
    counter = hamming_weight(5, device="sycamore").compile()
    assert pickle.loads(pickle.dumps(counter)) == counter


def test_every_public_name_resolves():
    assert all(getattr(gridhwc, name).__name__ == name for name in gridhwc.__all__)

"""Qiskit's back ends as devices, and a chip's own numbers in place of sites."""

import json
import pickle

import cirq
import networkx as nx
import numpy as np
import pytest
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, ECRGate, RXGate, RZGate, SwapGate, SXGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeBoston, FakeBrisbane

import gridhwc
from gridhwc import GridhwcError, get_device, hamming_weight
from gridhwc.builders.checking import checked_job
from gridhwc.circuits.bases import CZ, native_bases
from gridhwc.claims.sums import SumClaim

LINE = [(0, 1), (1, 2), (2, 3), (3, 4)]


def line_of_five(gate, errors=None, without=()):
    """`errors` and `without` name instructions as (name, qubits)."""
    target, alone = Target(num_qubits=5), [(q,) for q in range(5)]
    for each in (gate, SXGate(), RZGate(Parameter("angle")), Measure()):
        keys = [(each.name, qubits) for qubits in (LINE if each is gate else alone)]
        figures = {key[1]: (errors or {}).get(key) for key in keys if key not in without}
        target.add_instruction(each, {at: InstructionProperties(5e-8, e) for at, e in figures.items()})
    return target


def numbered(device, pairs):
    return sorted(tuple(device.to_indices(pair)) for pair in pairs)


@pytest.mark.parametrize("kind", [FakeBoston, FakeBrisbane])
def test_a_back_end_is_read_whole(kind):
    backend = kind()
    device, target = get_device(backend), backend.target
    assert device == get_device(backend.name)
    assert [[s.col + 1, s.row + 1] for _, s in device.numbers] == backend.configuration().coords
    assert native_bases(device) == [CZ]
    read = {(e.name, e.sites and tuple(device.to_indices(e.sites))): e for e in device.instructions}
    assert read.keys() == {(name, qubits) for name in target.operation_names for qubits in target[name]}
    for (name, qubits), each in read.items():
        if known := target[name][qubits]:
            assert each.error == known.error
            assert (each.nanos and each.nanos / 1e9) == pytest.approx(known.duration)
    t2 = {site: t2 for site, _, t2 in device.coherence}
    assert t2[device.located(5)] / 1e9 == pytest.approx(target.qubit_properties[5].t2)


def test_what_the_snapshots_offer():
    berlin, boston, brisbane = map(get_device, ("fake_berlin", "fake_boston", "fake_brisbane"))
    assert (len(berlin.sites), len(berlin.dead_couplers), len(berlin.errors)) == (120, 6, 212)
    assert (berlin.feed_forward, boston.feed_forward, get_device("willow").feed_forward) == (
        False,
        True,
        False,
    )
    assert (boston.to_indices(list(boston.dead_sites)), numbered(boston, boston.dead_couplers)) == (
        [146],
        [(84, 85)],
    )
    assert (len(brisbane.one_way), len(boston.one_way)) == (144, 0)
    assert pickle.loads(pickle.dumps(boston)) == boston


@pytest.mark.parametrize("name", ["Fake-Berlin", "FAKE_BERLIN", "FakeBerlin"])
def test_a_snapshot_is_read_once_however_it_is_spelled(name):
    assert get_device(name) is get_device("fake_berlin")


@pytest.mark.parametrize(
    ("slip", "meant"), [("fake_kingstn", "fake_kingston"), ("ibm_boston", "fake_boston")]
)
def test_a_slip_gets_a_suggestion(slip, meant):
    with pytest.raises(GridhwcError, match=f'Did you mean "{meant}"'):
        get_device(slip)


@pytest.mark.parametrize(
    ("faults", "dead"),
    [
        ({"errors": {("sx", (4,)): 1}}, [4]),
        ({"errors": {("measure", (0,)): 1, ("sx", (1,)): 0.9}}, [0]),
        ({"without": [("measure", (4,))]}, [4]),
        ({"without": [("sx", (0,)), ("rz", (0,))]}, [0]),
    ],
)
def test_dead_qubits_are_never_used(faults, dead):
    device = get_device(line_of_five(CZGate(), **faults))
    assert device.to_indices(list(device.dead_sites)) == dead
    assert set(device.to_indices(hamming_weight(2, device=device).layout.sites)) == set(range(5)) - set(dead)


def test_only_a_gate_that_is_not_symmetric_makes_a_coupler_one_way():
    ecr, cz = (get_device(line_of_five(gate)) for gate in (ECRGate(), CZGate()))
    assert (numbered(ecr, ecr.one_way), cz.one_way) == (LINE, frozenset())
    assert numbered(cz, [each.sites for each in cz.instructions if each.name == "cz"]) == LINE


def test_a_gate_of_fixed_angle_does_not_become_one_of_any_angle():
    target = line_of_five(CZGate())
    target.add_instruction(RXGate(0.5), {(0,): None})
    assert "rx" not in {each.name for each in get_device(target).instructions}


@pytest.mark.parametrize("backend", [AerSimulator(), GenericBackendV2(6, seed=1)], ids=["aer", "generic"])
def test_simulators_are_all_to_all(backend):
    device = get_device(backend)
    assert (device.all_to_all, len(device.sites)) == (True, backend.num_qubits)
    assert gridhwc.verify(hamming_weight(3, device=device), trials=1).ok


def test_a_coupling_map_declares_no_gates():
    device = get_device(CouplingMap(LINE))
    assert (device.gateset, device.instructions, numbered(device, device.one_way)) == (None, (), LINE)


def test_numbers_serve_wherever_sites_do():
    device = get_device("fake_berlin")
    by_number = {"avoid": [14, (2, 3)], "occupied": [np.int64(5)], "outputs": [12, 23]}
    by_site = {name: device.from_indices(by_number[name]) for name in ("occupied", "outputs")}
    by_site["avoid"] = [*device.from_indices([14]), device.from_indices([2, 3])]
    counter = hamming_weight(np.array([3, 4, 13]), device=device, **by_number)
    assert counter == hamming_weight(device.from_indices([3, 4, 13]), device=device, **by_site)
    assert device.to_indices(counter.inputs) == [3, 4, 13]
    adder = gridhwc.weighted_sum([1, 2], [3, cirq.GridQubit(0, 4)], device=device)
    assert device.to_indices(adder.inputs) == [3, 4]
    oracle = gridhwc.symmetric_oracle([1, 2], "and", control=0, outputs=3, device=device)
    assert device.to_indices([oracle.control, *oracle.outputs]) == [0, 3]
    assert device.to_indices([gridhwc.Patch([3, 4, 13], device, root=4).root]) == [4]
    assert device.to_indices(gridhwc.Corridor([4, 3, 13], device)) == [4, 3, 13]
    assert ">119</text>" in counter._repr_svg_()


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ([3, 156], {}, r"no qubit of this number(.|\n)*156(.|\n)*0 to 155"),
        ([3, -1], {}, "no qubit of this number"),
        ([3, True], {}, "given: True"),
        ([3, 3], {}, "repeated: 3\n"),
        ([145, 146], {}, "dead or avoided: 146\n"),
        ([3, 4], {"outputs": [4, 5]}, "in use: 4\n"),
        (3, {"avoid": [(2, 9)]}, "given: 2, 9\n"),
        (3, {"avoid": [(2, 3, 4)]}, "no such coupler"),
        (3, {"avoid": [True]}, "avoid takes qubit numbers"),
        ([3, 4], {"device": "willow"}, "must be cirq.GridQubits"),
        (3, {"device": "willow", "avoid": [14]}, "avoid takes cirq.GridQubits"),
        (3, {"objective": "fidelty"}, 'Did you mean "fidelity"'),
        (3, {"objective": "fidelity", "device": "sycamore"}, "needs error rates, and sycamore has none"),
        (3, {"device": "fake_berlin", "method": "dynamic-fourier"}, "needs feed-forward"),
        (160, {}, "choose a larger chip"),
        (3, {"device": Target()}, "how many qubits"),
        (3, {"device": line_of_five(SwapGate())}, "no standard two-qubit gate"),
    ],
)
def test_refusals(inputs, options, message):
    with pytest.raises(GridhwcError, match=message):
        hamming_weight(inputs, **{"device": "fake_boston", **options})


def test_numbers_side_by_side_on_the_grid_need_not_be_a_coupler():
    bent = nx.path_graph(4)
    nx.set_node_attributes(bent, dict(enumerate([(0, 0), (0, 1), (1, 1), (1, 0)])), "coords")
    with pytest.raises(GridhwcError, match="no such coupler"):
        get_device(bent, avoid=[(0, 3)])


def test_only_a_device_with_numbers_has_indices():
    with pytest.raises(GridhwcError, match="have no numbers"):
        get_device("willow").to_indices([cirq.GridQubit(5, 5)])
    with pytest.raises(GridhwcError, match="not on fake_berlin"):
        get_device("fake_berlin").to_indices([cirq.GridQubit(50, 5)])


def test_reports_name_qubits_by_number():
    device = get_device("fake_boston")
    (violation,) = gridhwc.validate(cirq.Circuit(cirq.CZ(*device.from_indices([85, 84]))), device).violations
    assert "CZ on 85, 84: dead coupler" in str(violation)
    assert violation.to_dict()["indices"] == [85, 84]


@pytest.mark.parametrize(
    ("options", "objective", "has_errors"),
    [
        ({"device": "fake_berlin"}, "fidelity", True),
        ({"device": "fake_berlin", "objective": "depth"}, "depth", True),
        ({"device": line_of_five(CZGate())}, "depth", False),
        ({"device": "willow"}, "depth", False),
        ({"device": "willow", "objective": "fidelity"}, "fidelity", True),
        ({"device": "willow", "calibration": True}, "fidelity", True),
        ({"device": "willow", "calibration": True, "objective": "depth"}, "depth", True),
    ],
)
def test_the_objective(options, objective, has_errors):
    job, _ = checked_job(SumClaim(((1, 3),)), None, options)
    assert (job.objective.name, bool(job.device.errors)) == (objective, has_errors)


def test_auto_does_not_measure_without_feed_forward():
    with pytest.warns(UserWarning, match="no feed-forward on fake_berlin"):
        assert not checked_job(SumClaim(((1, 3),)), None, {"device": "fake_berlin", "dynamic": True})[
            1
        ].dynamic
    for device in ("fake_boston", "willow"):
        assert checked_job(SumClaim(((1, 3),)), None, {"device": device, "dynamic": True})[1].dynamic


@pytest.mark.parametrize(
    "device", ["fake_brisbane", AerSimulator(), CouplingMap(LINE)], ids=["ecr", "aer", "map"]
)
def test_a_file_keeps_the_device_whole(device, tmp_path):
    counter, path = hamming_weight(3, device=device), tmp_path / "counter.json"
    counter.save(path)
    loaded = gridhwc.load(path)
    assert (loaded, loaded.layout.device.gateset) == (counter, counter.layout.device.gateset)
    assert (loaded.resources, loaded.to_qiskit()) == (counter.resources, counter.to_qiskit())
    assert json.loads(path.read_text())["version"] == (3 if device == "fake_brisbane" else 2)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("numbers", [[0, [0, 0]]]),
        ("numbers", "many"),
        ("instructions", [["cz", [[40, 40], [40, 41]], None, None]]),
        ("instructions", [["cz", None, -1, None]]),
        ("instructions", [["cz"]]),
        ("coherence", [[[0, 0], 0, 1]]),
    ],
)
def test_a_damaged_device_is_refused(key, value, tmp_path):
    hamming_weight(2, device=line_of_five(CZGate())).save(path := tmp_path / "counter.json")
    document = json.loads(path.read_text())
    document["layout"]["device"][key] = value
    path.write_text(json.dumps(document))
    with pytest.raises(GridhwcError, match="damaged"):
        gridhwc.load(path)

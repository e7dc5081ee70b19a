"""IBM's calibration table, configuration and properties, and Braket's capabilities."""

import json
import subprocess
import sys
from pathlib import Path

import cirq
import pytest

from gridhwc import GridhwcError, get_device, hamming_weight, load, resources_of, validate
from gridhwc.devices.entries import WIDTHS
from gridhwc.devices.qiskit_devices import standard_gates


def couplers(device, pairs=None):
    return {tuple(sorted(device.to_indices(pair))) for pair in (device.couplers if pairs is None else pairs)}


def errors(device):
    return {tuple(sorted(device.to_indices(pair))): error for pair, error in device.errors}


def figures(device):
    return {
        (name, sites and tuple(device.to_indices(sites))): pytest.approx((error, nanos))
        for name, sites, error, nanos in device.instructions
    }


@pytest.mark.parametrize("name", ["boston", "brisbane", "manila"])
def test_ibms_json_agrees_with_its_snapshot(name):
    provider = pytest.importorskip("qiskit_ibm_runtime.fake_provider")
    folder, snapshot = Path(provider.__file__).parent / "backends" / name, get_device(f"fake_{name}")
    conf, props = (get_device(folder / f"{kind}_{name}.json") for kind in ("conf", "props"))
    assert (conf.numbers, conf.couplers, conf.one_way) == (
        snapshot.numbers,
        snapshot.couplers,
        snapshot.one_way,
    )
    assert figures(conf).keys() == figures(snapshot).keys() and conf.maker == props.maker == "IBM"
    assert errors(props) == errors(snapshot) and props.t1_nanos == pytest.approx(snapshot.t1_nanos)
    assert couplers(props, props.dead_couplers) == couplers(snapshot, snapshot.dead_couplers)
    assert set(props.to_indices(list(props.dead_sites))) == set(
        snapshot.to_indices(list(snapshot.dead_sites))
    )
    assert figures(props) == {key: each.expected for key, each in figures(snapshot).items() if key[1]}


def test_the_widths_of_gates_are_qiskits():
    pytest.importorskip("qiskit")
    assert {name: g.num_qubits for name, g in standard_gates().items() if g.num_qubits in (1, 2)} == WIDTHS


def test_what_ibms_properties_call_not_operational_is_dead(read):
    off = [{"name": "operational", "value": 0}]
    gates = [{"gate": name, "qubits": [q], "parameters": []} for name in ("rz", "sx") for q in range(3)]
    gates += [{"gate": "cz", "qubits": [q, q + 1], "parameters": off * q} for q in range(2)]
    chip = read(json.dumps({"backend_name": "line", "qubits": [off, [], []], "gates": gates}))
    assert chip.to_indices(list(chip.dead_sites)) == [0] and couplers(chip, chip.dead_couplers) == {(1, 2)}


def test_a_coupling_map_alone_gives_its_couplers(read):
    chip = read('{"coupling_map": [[0, 1], [1, 2]]}')
    assert couplers(chip) == {(0, 1), (1, 2)} and not chip.instructions and not chip.one_way


TABLE = """\
"Qubit","T1 (us)","T2 (us)","Readout assignment error","Readout length (ns)","Single-qubit gate length (ns)",\
"√x (sx) error","CZ error","Gate length (ns)","RZZ error","Operational"
"0","200","100","0.01","1500","32","0.0003","1:0.002","1:68","1:0.5","Yes"
"1","300","","0.02","1500","32","0.0004","0:0.002;2:1","0:68;2:68","0:0.5","Yes"
"2","","","0.03","1500","32","","1:1","1:68","","No"
"""
OLDER_TABLES = [
    "Qubit,T1 (us),Readout assignment error ,√x (sx) error ,ECR error ,Gate time (ns),Operational\n"
    "0,200,0.01,0.0003,0_1:0.002,0_1:660,true\n1,300,0.02,0.0004,1_2:1,1_2:660,true\n2,,0.03,,,,false\n",
    "Qubit,T1 (µs),Readout error,Single-qubit U2 error rate,CNOT error rate\n"
    'Q0,200,1e-2,3e-4,"cx0_1: 2e-3"\nQ1,300,2e-2,4e-4,"cx1_0: 2e-3, cx1_2: 1"\nQ2,,1,,"cx2_1: 1"\n',
    "Qubit,T1 (ms),Readout assignment error ,Single-qubit Pauli-X error ,CNOT error \n"
    ",0.2,0.01,0.0003,0_1:0.002\n1,0.3,0.02,0.0004,1_2:1; 1_0:0.002\n2,,0.03,1,2_1:1\n",
]
FROM_A_SPREADSHEET = "Our chip\n" + TABLE.replace('","', '";"').replace(".", ",").replace("(us)", "(µs)")


@pytest.mark.parametrize(
    "contents", [TABLE, *OLDER_TABLES, FROM_A_SPREADSHEET.encode("cp1252", "replace")], ids=range(5)
)
def test_ibms_table_is_read_in_each_spelling(contents, read):
    chip = read(contents)
    assert errors(chip) == {(0, 1): 0.002} and couplers(chip, chip.dead_couplers) == {(1, 2)}
    assert chip.to_indices(list(chip.dead_sites)) == [2] and chip.t1_nanos == 250_000 and chip.maker == "IBM"
    assert [figures(chip)[name, (1,)].expected[0] for name in ("sx", "measure")] == [0.0004, 0.02]


def test_ibms_table_gives_times_and_directions(read):
    chip, older = read(TABLE), read(OLDER_TABLES[0])
    wanted = {("cz", (1, 0)): (0.002, 68), ("sx", (0,)): (0.0003, 32), ("measure", (0,)): (0.01, 1500)}
    assert {key: figures(chip)[key] for key in wanted} == wanted and not chip.one_way
    assert {tuple(older.to_indices(pair)) for pair in older.one_way} == {(0, 1), (1, 2)}


def test_thousands_are_told_from_decimals(read):
    commas = TABLE.replace(".", ",")
    for text in (TABLE.replace("1500", "1,500"), *(commas.replace("1500", f"1{mark}500") for mark in ". ")):
        assert read(text).instructions == read(TABLE).instructions
    assert read(TABLE.replace('"200"', '"200.500"')).t1_nanos == 250_250


@pytest.mark.parametrize("cell", ["0.0003", "true"])
def test_a_failed_formula_is_no_comment(cell, read):
    with pytest.raises(GridhwcError, match=r"cannot be read.*#N/A"):
        read(OLDER_TABLES[0].replace(cell, "#N/A"))


def measured(method, fidelity, **more):
    return {"fidelityType": {"name": method}, "fidelity": fidelity, **more}


def capabilities(maker="iqm", gates=("cz", "prx"), connectivity=None, **more):
    """A square of the qubits 1, 2, 4 and 7, whose coupler 4-7 is dead."""
    qubit = {
        "T1": {"value": 4e-5, "unit": "S"},
        "oneQubitFidelity": [
            measured("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", 0.999),
            measured("READOUT", 0.97),
            measured("READOUT_ERROR_0_TO_1", 0.02),
        ],
    }
    fidelities = {"2-1": 0.99, "1-4": 0.98, "2-7": 0.96, "4-7": 0}
    pairs = {
        key: {
            "twoQubitGateFidelity": [
                measured("", value, gateName=gates[0].upper()),
                measured("", 0.5, gateName="Clifford"),
            ]
        }
        for key, value in fidelities.items()
    }
    graph = {"fullyConnected": False, "connectivityGraph": {"1": ["2", "4"], "2": ["7"], "4": ["7"]}}
    return json.dumps({
        "braketSchemaHeader": {"name": f"braket.device_schema.{maker}.{maker}_device_capabilities"},
        "paradigm": {"qubitCount": 4, "nativeGateSet": gates, "connectivity": connectivity or graph},
        "standardized": {"oneQubitProperties": dict.fromkeys("1247", qubit), "twoQubitProperties": pairs},
    } | more)  # fmt: skip


@pytest.mark.parametrize("wrap", [str, json.dumps, lambda text: json.dumps({"deviceCapabilities": text})])
def test_brakets_capabilities_are_read_however_they_are_wrapped(wrap, read):
    chip = read(wrap(capabilities()))
    assert errors(chip) == pytest.approx({(1, 2): 0.01, (1, 4): 0.02, (2, 7): 0.04})
    assert couplers(chip, chip.dead_couplers) == {(4, 7)} and not chip.dead_sites and not chip.one_way
    assert (figures(chip)["r", (7,)], figures(chip)["measure", (7,)]) == ((0.001, None), (0.03, None))
    assert chip.maker == "IQM" and chip.t1_nanos == pytest.approx(40_000)


def test_a_fidelity_type_is_read_in_any_spelling_or_named_as_unknown(read):
    assert read(capabilities().replace('"READOUT"', '" Readout "')) == read(capabilities())
    with pytest.warns(UserWarning, match="'TOMOGRAPHY' is unknown"):
        read(capabilities().replace('"READOUT"', '"TOMOGRAPHY"'))


def ions(**more):
    return capabilities("ionq", ("MS", "GPI", "GPI2"), {"fullyConnected": True}, **more)


IONQ = ions(standardized=None, provider={"fidelity": {"2Q": {"mean": 0.99}}, "timing": {"2Q": 6e-4}})
VERSION_3 = {
    "twoQubitGateFidelity": [{"fidelity": 0.99}],
    "twoQubitGateDuration": {"value": 600, "unit": "us"},
}


@pytest.mark.parametrize("text", [IONQ, ions(standardized=VERSION_3)], ids=range(2))
def test_a_fully_connected_chip_has_its_figures_on_every_pair(text, read):
    chip = read(text)
    assert chip.all_to_all and len(chip.sites) == 4 and chip.maker is None
    assert figures(chip)["rxx", (3, 0)] == (0.01, 600_000) and len(chip.errors) == 6


@pytest.mark.parametrize(
    ("text", "gates"),
    [
        (capabilities(), "cz r"),
        (capabilities("rigetti", ("cz", "rx", "rz")), "cz rz sx x"),
        (capabilities("rigetti", ("iswap", "rx", "rz")), "iswap rz sx x"),
        (IONQ, "rxx rz sx x"),
    ],
    ids=["iqm", "rigetti", "iswap", "ionq"],
)
def test_a_counter_for_a_braket_chip_has_its_gates_and_numbers(text, gates, read, tmp_path):
    pytest.importorskip("qiskit")
    counter = hamming_weight(2, device=(chip := read(text)))
    circuit = counter.to_qiskit()
    assert set(circuit.count_ops()) <= set(gates.split()) and validate(circuit, chip, native=True).ok
    used = {circuit.find_bit(qubit).index for each in circuit.data for qubit in each.qubits}
    assert used == {number for number, _ in chip.numbers}
    counter.save(tmp_path / "counter.json")
    assert load(tmp_path / "counter.json").layout.device == chip


def test_a_cz_costs_two_iswaps(read):
    chip = read(capabilities("rigetti", ("iswap", "rx", "rz")))
    circuit = cirq.Circuit(cirq.CZ(*chip.from_indices([1, 2])))
    assert errors(chip)[1, 2] == pytest.approx(0.01)
    cost = resources_of(circuit, chip)
    assert (cost.two_qubit_gate, cost.two_qubit_count) == ("iswap", 2)
    assert 0.95 < cost.fidelity < (1 - 1.25 * 0.01) ** 2  # The one-qubit gates err too.
    assert 0 < hamming_weight(2, device=chip, objective="fidelity").resources.fidelity < 1


def test_reading_needs_no_qiskit(tmp_path):
    (path := tmp_path / "chip.csv").write_text(TABLE, encoding="utf-8")
    code = "import sys; sys.modules['qiskit'] = None; from gridhwc.__main__ import main; main()"
    shown = subprocess.run([sys.executable, "-c", code, "devices", path], capture_output=True, check=True)
    assert b"measure" in shown.stdout


BAD = [
    (TABLE[:-30], "values for 11 columns"),
    (TABLE.rsplit('"2"', 1)[0], "may be cut short"),
    (TABLE.splitlines()[0], "no rows"),
    (TABLE.replace('\n"2"', '\n"1"'), "qubit 1 has two rows"),
    (TABLE.replace("1:0.002", "1:2"), "from 0 to 1"),
    (TABLE.replace("1:0.002", "0:0.002"), "no gate 'cz'"),
    (TABLE.replace("1:68", "0.0888"), "names no coupler"),
    (TABLE.replace("No", "Perhaps"), "Yes or No"),
    ("Qubit,T1 (us)\n0,100\n1,200\n", "lists no couplers"),
    (capabilities()[:-9], "cut short"),
    (json.dumps(capabilities()[:-9]), "cut short"),
    ('{"paradigm": ' + "[" * 100_000, "damaged"),
    (capabilities().replace("0.98", "98"), "from 0 to 1"),
    (capabilities().replace('"S"', '"days"'), "unit"),
    (capabilities().replace('["7"]', '"77"'), "list of neighbours"),
    (capabilities(paradigm={"qubitCount": 34}), "simulator"),
    (capabilities(paradigm=3), "wrong kind"),
    (IONQ.replace('"qubitCount": 4', '"qubitCount": 1000000000'), "from 1 to 200"),
    ('{"braketSchemaHeader": {}, "oneQubitProperties": {}}', "Braket(.|\n)*by number"),
    ('{"coupling_map": [[0, 1]], "n_qubits": 1000000000}', "from 1 to 5,000"),
    ('{"coupling_map": [[0, 1000000]]}', "from 0 to 4,999"),
    (
        json.dumps({"coupling_map": [], "n_qubits": 5000, "basis_gates": [f"g{n}" for n in range(999)]}),
        "100,000",
    ),
    ('{"backend_name": "ibm", "qubits": [[]]}', "'gates' is missing"),
]


@pytest.mark.parametrize(("contents", "message"), BAD, ids=range(len(BAD)))
def test_a_damaged_file_is_refused_with_its_cause(contents, message, read):
    with pytest.raises(GridhwcError, match=message) as refusal:
        read(contents)
    assert "row1" not in str(refusal.value)

"""Cirq's files of a device, and the files that are no device."""

import io
import json
import zipfile
from pathlib import Path

import cirq
import cirq_google
import numpy as np
import pytest
from google.protobuf import json_format, text_format

import gridhwc
from gridhwc import GridhwcError, get_device
from tests.formats.saving import WAYS

Q = cirq.GridQubit
SHIPPED = Path(cirq_google.devices.__file__).parent
RAINBOW = cirq_google.engine.create_device_from_processor_id("rainbow")
PAIR = """\
# Two qubits.
valid_qubits: ["0_0", "0_1"]
valid_targets { name: "pairs" target_ordering: SYMMETRIC targets { ids: ["0_0", "0_1"] } }
valid_gates { cz {} gate_duration_picos: 30000 }
"""


@pytest.fixture
def read(tmp_path):
    def written(contents):
        (tmp_path / "chip").write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return get_device(tmp_path / "chip")

    return written


def hardware(chip):
    return chip.sites, chip.couplers, chip.gateset, dict(chip.durations)


def zipped(name):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr(name, "")
    return stream.getvalue()


def with_metadata(**fields):
    document = json.loads(cirq.to_json(RAINBOW))
    return json.dumps(document | {"metadata": document["metadata"] | fields})


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("specifications/*.txt")), ids=lambda path: path.name)
def test_the_specifications_that_google_ships_are_the_named_chips(path):
    *chip, durations = hardware(get_device(path.name.split("_")[0]))
    if "for_grid_device" not in path.name:  # The older files give two other durations.
        durations[cirq.GateFamily(cirq.MeasurementGate)] = cirq.Duration(micros=4)
        physical_z = cirq.GateFamily(cirq.ZPowGate, tags_to_accept=[cirq_google.PhysicalZTag()])
        durations[physical_z] = cirq.Duration()
    assert hardware(get_device(path)) == (*chip, durations)


def test_the_json_of_googles_devices_gives_the_named_chips(read):
    willow = cirq_google.engine.create_device_from_processor_id("willow_pink")
    for name, value in (
        ("sycamore", cirq_google.Sycamore),
        ("willow", willow),
        ("rainbow", RAINBOW.metadata),
    ):
        assert hardware(read(cirq.to_json(value))) == hardware(get_device(name))


@pytest.mark.parametrize("way", WAYS)
def test_however_it_is_saved(way, read):
    for text in (text_format.MessageToString(RAINBOW.to_proto()), cirq.to_json(RAINBOW)):
        assert hardware(read(WAYS[way](text))) == hardware(get_device("rainbow"))


def test_a_specification_decides_the_gates_and_their_durations(read):
    chip = read(PAIR)
    assert {time for _, time in chip.durations} == {cirq.Duration(nanos=30)}
    for gate, allowed in ((cirq.CZ, True), (cirq.SQRT_ISWAP, False)):
        assert gridhwc.validate(cirq.Circuit(gate(Q(0, 0), Q(0, 1))), chip, native=True).ok == allowed


def test_a_counter_on_a_specified_chip_can_be_saved(read, tmp_path):
    counter = gridhwc.hamming_weight(3, device=read(str(RAINBOW.to_proto())))
    counter.save(tmp_path / "counter.json")
    assert hardware(gridhwc.load(tmp_path / "counter.json").layout.device) == hardware(get_device("rainbow"))


BAD = [
    (PAIR[:-3], "cannot be read"),
    (PAIR + "colour: 3", 'line 5(.|\n)*no field named "colour"'),
    (PAIR + "valid_gates {}", "names no gate"),
    (PAIR.replace("30000", "-1"), "negative duration"),
    (PAIR.replace("target_ordering: SYMMETRIC", ""), "need target_ordering"),
    (PAIR.replace("SYMMETRIC", "ASYMMETRIC"), "ASYMMETRIC"),
    (PAIR.replace("0_1", "1_1"), "neighbouring(.|\n)*q\\(1, 1\\)"),
    (PAIR.replace("0_1", "b"), "cannot be read"),
    (PAIR.replace("0_1", "0_2", 1), "not in valid_qubits"),
    ('valid_qubits: "0_0"\nvalid_gate_sets { valid_gates { id: "toffoli" } }', "'toffoli' is not known"),
    ("valid_gates { cz {} }", "no qubits"),
    ('valid_qubits: ["0_1", "1000003_0"]', "1,000,000 rows"),
    (
        f"valid_qubits: {[f'0_{col}' for col in range(9000)]}\n"
        f"valid_targets {{ targets {{ ids: {['0_0'] * 9000} }} }}",
        "4,000 qubits",
    ),
    (f'valid_qubits: "0_{2**61}"', "9 digits"),
    (cirq.to_json(cirq.GridDeviceMetadata([], cirq.Gateset(), None, [Q(0, 1), Q(1000003, 0)])), "000 rows"),
    (with_metadata(gate_durations=[["cz", 3]]), "wrong kind"),
    (PAIR * 10_000, "1 MiB"),
    (cirq.to_json(RAINBOW)[:-9], "cut short"),
    (cirq.to_json(cirq.X), "no device"),
    ('{"rows": 3}', "no device"),
    (with_metadata(gateset="cz", gate_durations=None), "no device|wrong kind"),
    ('{"cirq_type": "cirq.google.GridDevice", "metadata": 3}', "no device|wrong kind"),
    (RAINBOW.to_proto().SerializeToString(), "is a binary DeviceSpecification"),
    (json_format.MessageToJson(RAINBOW.to_proto()), "protobuf's JSON"),
    (next(SHIPPED.glob("calibrations/*calibration.json")).read_text(), "is a calibration"),
    (next(SHIPPED.glob("calibrations/*zphase.json")).read_text(), "is a calibration"),
    ('{"qubits": ["QB1", "QB2"], "connectivity": [["QB1", "QB2"]]}', "no device(.|\n)*couplers by number"),
    ('{"metrics": [{"name": "cz", "qubits": ["QB1", "QB2"]}]}', "no device(.|\n)*couplers by number"),
    (zipped("xl/workbook.xml"), "is a spreadsheet(.|\n)*CSV"),
    (zipped("chip.txt"), "is a zip archive"),
    (np.lib.format.magic(1, 0), "NumPy"),
    (cirq.to_json(cirq.Circuit(cirq.X(Q(0, 0)))), "is a circuit in Cirq's JSON"),
    (cirq.qasm(cirq.Circuit(cirq.X(Q(0, 0)))), "is a circuit in OpenQASM"),
    ("10\n0 h 0\n1 cz 0 1\n", "is a circuit in qsim's text"),
    ('{"format":"gridhwc","version":1}', "is a saved construction"),
]


@pytest.mark.parametrize(("contents", "message"), BAD, ids=range(len(BAD)))
def test_what_is_no_device_is_refused_with_its_cause(contents, message, read):
    with pytest.raises(GridhwcError, match=message) as refusal:
        read(contents)
    assert "chip" in str(refusal.value).split("file:")[1].splitlines()[0]

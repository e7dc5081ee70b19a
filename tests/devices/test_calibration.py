import functools

import cirq
import cirq_google
import pytest

import gridhwc
from gridhwc import GridhwcError
from gridhwc.circuits.bases import CHIP_BASES
from gridhwc.devices.calibration import calibrated as with_errors

SHIPPED = {"weber": "weber", "rainbow": "rainbow", "willow": "willow_pink"}
calibrated = functools.partial(with_errors, gates=CHIP_BASES)
GOOGLES = {chip: cirq_google.engine.load_median_device_calibration(name) for chip, name in SHIPPED.items()}


def only(word, chip):
    kept = {name: values for name, values in GOOGLES[chip].items() if word in name or "t1" in name}
    return cirq_google.Calibration(metrics=kept)


def test_a_calibration_with_only_syc_is_accepted():
    counter = gridhwc.hamming_weight(2, device="weber", calibration=only("sycamore", "weber"))
    assert 0 < counter.compile("syc").resources.fidelity < 1
    assert counter.compile("sqrt-iswap").resources.fidelity is None


@pytest.mark.parametrize("chip", ["weber", "rainbow"])
def test_placement_follows_the_gate_that_errs_least(chip):
    device = gridhwc.get_device(chip)
    assert calibrated(device, True).errors == calibrated(device, only("sycamore", chip)).errors
    assert calibrated(device, True).errors != calibrated(device, only("sqrt_iswap", chip)).errors


@pytest.mark.parametrize(("own", "other"), [(a, b) for a in SHIPPED for b in SHIPPED if a != b])
def test_another_chips_calibration_is_refused(own, other):
    with pytest.raises(GridhwcError, match=f"is of {own}, not of {other}"):
        gridhwc.hamming_weight(3, device=other, calibration=GOOGLES[own])


def test_a_calibration_needs_a_gate_that_the_chip_runs():
    metrics = {name.replace("_cz_", "_sycamore_"): values for name, values in GOOGLES["willow"].items()}
    with pytest.raises(GridhwcError, match="no errors for a two-qubit gate of willow"):
        calibrated(gridhwc.get_device("willow"), cirq_google.Calibration(metrics=metrics))


def test_a_part_of_a_chip_takes_the_chips_calibration():
    sites = cirq.GridQubit.rect(2, 2, top=5, left=4)
    graph = cirq.GridDeviceMetadata([sites[:2], sites[2:], sites[::2]], cirq.Gateset(cirq.CZ)).nx_graph
    part = calibrated(gridhwc.get_device(graph), GOOGLES["willow"])
    whole = calibrated(gridhwc.get_device("willow"), True)
    assert len(part.errors) == 3
    assert set(part.errors) < set(whole.errors)


def test_errors_by_hand_replace_all_of_a_calibration():
    weber = calibrated(gridhwc.get_device("weber"), True)
    counter = gridhwc.hamming_weight(2, device=weber, calibration=dict.fromkeys(weber.couplers, 0.01))
    for gate_set in ("cz", "sqrt-iswap", "syc"):
        cost = counter.compile(gate_set).resources
        assert cost.fidelity == pytest.approx(0.99**cost.two_qubit_count)


@pytest.mark.parametrize(("chip", "method"), [("weber", "fourier"), ("willow", "dynamic-fourier")])
@pytest.mark.filterwarnings("ignore:Cirq's specification")
def test_the_figures_survive_saving(chip, method, tmp_path):
    counter = gridhwc.hamming_weight(2, device=chip, method=method, calibration=True)
    counter.save(tmp_path / "counter.json")
    loaded = gridhwc.load(tmp_path / "counter.json")
    assert loaded.layout.device == counter.layout.device
    assert loaded.resources == counter.resources
    assert loaded.compile("syc").resources == counter.compile("syc").resources

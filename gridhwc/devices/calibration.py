"""Reading a chip's measured errors."""

import dataclasses
import statistics
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import cirq_google

from gridhwc.devices.catalog import CHIP_NAMES, PROCESSORS, get_device
from gridhwc.devices.device import Device, Instruction, SiteLike
from gridhwc.devices.figures import MEASURE, NativeGate
from gridhwc.devices.qiskit_devices import is_qiskit_device
from gridhwc.devices.sites import Coupler, coupler
from gridhwc.errors import brief, problem, real_number

CalibrationLike: TypeAlias = bool | cirq_google.Calibration | Mapping[tuple[SiteLike, SiteLike], float] | None

_XEB_METRICS = [f"two_qubit_{how}{{}}_gate_xeb_pauli_error_per_cycle" for how in ("parallel_", "")]
_READOUT_METRICS = ("single_qubit_p00_error", "single_qubit_p11_error")
_WAY_OUT = 'Use "willow", "weber", "rainbow" or a map with an error column, or pass {pair: error}.'
_OWN_WAY_OUT = "Pass the chip's own calibration, or {pair: error}."


def calibrated(device: Device, calibration: CalibrationLike, gates: Sequence[NativeGate]) -> Device:
    """Return the device with the errors of `calibration`. True means its own, or those that Cirq ships."""
    if calibration is None or calibration is False or (calibration is True and device.errors):
        return device
    if is_qiskit_device(calibration) or isinstance(calibration, Device):
        way_out = "Pass it as device=, and leave out calibration: a device brings its own errors."
        raise problem("The calibration is a device.", way_out, given=type(calibration).__name__)
    if calibration is True and device.name in PROCESSORS:
        calibration = cirq_google.engine.load_median_device_calibration(PROCESSORS[device.name])
    if device.sites is None:
        raise problem(f"There is no calibration of {device.name}.", "Name a chip as the device too.")
    if isinstance(calibration, cirq_google.Calibration):
        return _with_google_calibration(device, calibration, gates)
    if not isinstance(calibration, Mapping):
        raise problem(f"There is no such calibration of {device.name}.", _WAY_OUT, given=brief(calibration))
    errors = _working_only(device, _checked(device, calibration))
    t1 = device.t1_nanos if device.instructions else None
    return dataclasses.replace(device, errors=errors, t1_nanos=t1, gate_errors=())


def _with_google_calibration(
    device: Device, calibration: cirq_google.Calibration, gates: Sequence[NativeGate]
) -> Device:
    """Return the device with the gate errors, readout errors and T1 of Google's calibration.

    Its `errors`, which the searches place by, become those of the gate that typically errs least."""
    tables = {}
    for each in gates:
        metrics = (calibration.get(metric.format(each.calibration_name)) for metric in _XEB_METRICS)
        if metric := next(filter(None, metrics), None):
            tables[each.name] = _checked(device, {pair: _first(values) for pair, values in metric.items()})
    _require_same_chip(device, frozenset(pair for table in tables.values() for pair in table))
    runs = {each.name: each for each in gates if device.gateset is None or each.gate in device.gateset}
    if not (errors := {name: _working_only(device, tables[name]) for name in runs if name in tables}):
        headline = f"The calibration has no errors for a two-qubit gate of {device.name}."
        raise problem(headline, _OWN_WAY_OUT, it_has=", ".join(tables) or "none", needed=" or ".join(runs))
    typical = {name: runs[name].cnot * statistics.median(dict(errors[name]).values()) for name in errors}
    errors = {name: errors[name] for name in sorted(errors, key=typical.__getitem__)}
    gate_errors = [Instruction(name, pair, error) for name, table in errors.items() for pair, error in table]
    zeros, ones = (_metric_by_site(device, calibration, metric) for metric in _READOUT_METRICS)
    for site in sorted(zeros.keys() & ones.keys()):
        gate_errors.append(
            Instruction(MEASURE, (site,), _checked_error(site, (zeros[site] + ones[site]) / 2))
        )
    micros = _metric_by_site(device, calibration, "single_qubit_idle_t1_micros").values()
    return dataclasses.replace(
        device,
        errors=next(iter(errors.values())),
        t1_nanos=1000 * statistics.median(micros) if micros else None,
        gate_errors=tuple(gate_errors),
    )


def _require_same_chip(device: Device, pairs: frozenset[Coupler]) -> None:
    """Raise if the calibration's couplers are another chip's. A user's device may be part of that chip."""
    if not pairs or not (device.name in CHIP_NAMES or device.instructions):
        return
    strays = pairs - (device.couplers or pairs)
    others = (name for name in PROCESSORS if pairs != device.couplers and pairs == get_device(name).couplers)
    other = next(others, None) if strays or device.name in PROCESSORS else None
    if strays or other or device.instructions:
        raise problem(
            f"The calibration is of {other or 'another chip'}, not of {device.name}.",
            _OWN_WAY_OUT,
            its_couplers=len(pairs),
            on_the_chip=len(pairs) - len(strays),
        )


def _first(values: Any) -> object:
    return next(iter(values), None)


def _metric_by_site(device: Device, calibration: cirq_google.Calibration, metric: str) -> dict[Any, float]:
    return {
        key[0]: real_number(_first(values), metric, 0.005)
        for key, values in calibration.get(metric, {}).items()
        if len(key) == 1 and key[0] in device
    }


def _checked(device: Device, errors: Mapping[Any, object]) -> dict[Coupler, float]:
    """Check a mapping from pairs to errors, and return it with couplers as its keys."""
    found = {}
    for pair, error in errors.items():
        if len(ends := device.checked_sites(pair, "a pair of the calibration")) != 2:
            raise problem("A calibration gives a number for each pair of sites.", _WAY_OUT, given=brief(pair))
        found[coupler(*ends)] = _checked_error(pair, error)
    return found


def _checked_error(where: object, error: object) -> float:
    if not 0 <= (number := real_number(error, "An error", 0.005)) < 1:
        way_out = f"Give a chance such as 0.005. For a dead part, leave it out and pass avoid=[{where!r}]."
        raise problem("An error must be at least 0, and below 1.", way_out, at=where, error=error)
    return number


def _working_only(device: Device, errors: Mapping[Coupler, float]) -> tuple[tuple[Coupler, float], ...]:
    if not (known := sorted(item for item in errors.items() if device.coupled(*item[0]))):
        raise problem(f"The calibration has no coupler of {device.name}.", _WAY_OUT)
    return tuple(known)

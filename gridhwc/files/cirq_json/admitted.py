"""All that a JSON file may hold: each `cirq_type`, with the kind of each of its fields.

These are the parts of circuits and of devices. Results, sweeps, noise models and tables are not among them.
Before adding a field that takes text, follow the text through Cirq: it must never reach SymPy.
"""

from collections.abc import Mapping
from typing import Any

import cirq
import sympy

from gridhwc.files.cirq_json.kinds import (
    Kind,
    WrongKind,
    amplitude,
    array_of,
    boolean_text,
    by_name,
    coefficient,
    count,
    data,
    either,
    flag,
    gate,
    instance,
    list_of,
    operation,
    optional,
    pairs_of,
    parameter,
    qubit,
    real,
    substitute,
    tag,
    term,
    text,
    unused,
    whole,
)


def _each(names: str, **fields: Kind) -> dict[str, Mapping[str, Kind]]:
    """Give the same fields to each of the types named."""
    return dict.fromkeys(names.split(), fields)


def _all(names: str, kind: Kind) -> dict[str, Kind]:
    """Give the same kind to each of the fields named."""
    return dict.fromkeys(names.split(), kind)


def _gate_or_type(value: Any) -> Any:
    """Accept a gate, or the name of an admitted type, which Cirq looks up in its own table."""
    if isinstance(value, cirq.Gate) or text(value) in FIELDS:
        return value
    raise WrongKind("gates of cirq and cirq_google", value)


_qubits, _counts, _tags = list_of(qubit), list_of(count), list_of(tag)
_matrix = array_of(amplitude)
_name = optional(text)
_key = instance(str | cirq.MeasurementKey, "measurement keys")
_parsed_key = either(cirq.MeasurementKey, lambda value: cirq.MeasurementKey.parse_serialized(text(value)))
_pauli = instance(cirq.Pauli, "Pauli gates")
_duration = instance(cirq.Duration, "a duration")
_gateset = instance(cirq.Gateset, "gate sets")
_families = list_of(instance(cirq.GateFamily | cirq.Gate, "gate families"))
_control_values = optional(either(cirq.ops.AbstractControlValues, array_of(count)))
_shape = {"num_qubits": optional(count), "qid_shape": optional(_counts)}
_power = _all("exponent global_shift", parameter)
_phasor = _all("exponent_neg exponent_pos", parameter)

_QUBITS = {
    **_each("GridQubit", row=whole, col=whole),
    **_each("GridQid", row=whole, col=whole, dimension=count),
    **_each("LineQubit", x=whole),
    **_each("LineQid", x=whole, dimension=count),
    **_each("NamedQubit", name=text),
    **_each("NamedQid", name=text, dimension=count),
    **_each("_QubitAsQid", qubit=qubit, dimension=count),
    **_each("Coupler", qubit0=qubit, qubit1=qubit),
    **_each("NoIdentifierQubit"),
}

_GATES = {
    **_each("XPowGate ZPowGate", **_power, dimension=count),
    **_each("YPowGate HPowGate _PauliX _PauliY _PauliZ XXPowGate YYPowGate ZZPowGate", **_power),
    **_each("CXPowGate CNotPowGate CYPowGate CZPowGate SwapPowGate ISwapPowGate", **_power),
    **_each("CCXPowGate CCNotPowGate CCYPowGate CCZPowGate", **_power),
    **_each("PhasedXPowGate PhasedISwapPowGate", **_power, phase_exponent=parameter),
    **_each("Rx Ry Rz cirq.MSGate", rads=parameter),
    **_each("PhasedXZGate", **_all("x_exponent z_exponent axis_phase_exponent", parameter)),
    **_each("FSimGate", theta=parameter, phi=parameter),
    **_each("PhasedFSimGate", **_all("theta zeta chi gamma phi", parameter)),
    **_each("QasmUGate", **_all("theta phi lmda", parameter)),
    **_each("CSwapGate"),
    **_each("IdentityGate", **_shape),
    **_each("WaitGate", **_shape, duration=_duration),
    **_each("GlobalPhaseGate", coefficient=coefficient),
    **_each(
        "DiagonalGate TwoQubitDiagonalGate ThreeQubitDiagonalGate", diag_angles_radians=list_of(parameter)
    ),
    **_each("MatrixGate", matrix=_matrix, qid_shape=_counts, name=_name),
    **_each("SingleQubitMatrixGate TwoQubitMatrixGate", matrix=_matrix),
    **_each("CliffordGate SingleQubitCliffordGate", n=count, **_all("rs xs zs", array_of(flag))),
    **_each("DensePauliString MutableDensePauliString", pauli_mask=_counts, coefficient=coefficient),
    **_each(
        "PauliInteractionGate", pauli0=_pauli, pauli1=_pauli, invert0=flag, invert1=flag, exponent=parameter
    ),
    **_each("PauliStringPhasorGate", **_phasor, dense_pauli_string=gate),
    **_each("PhaseGradientGate", num_qubits=count, exponent=parameter),
    **_each("QuantumFourierTransformGate", num_qubits=count, without_reverse=flag),
    **_each("QubitPermutationGate", permutation=_counts),
    **_each("UniformSuperpositionGate", m_value=count, num_qubits=count),
    **_each(
        "BooleanHamiltonianGate",
        parameter_names=list_of(text),
        boolean_strs=list_of(boolean_text),
        theta=parameter,
    ),
    **_each(
        "ControlledGate", sub_gate=gate, control_values=_control_values, control_qid_shape=optional(_counts)
    ),
    **_each("ProductOfSums SumOfProducts", data=array_of(count), name=_name),
    **_each("ParallelGate", sub_gate=gate, num_copies=count),
    **_each("_InverseCompositeGate", original=gate),
    **_each("gridhwc.WeightGate", claim=by_name(data), controls=_counts),  # It checks its claim's fields.
}

_MEASUREMENTS_AND_NOISE = {
    **_each(
        "MeasurementGate",
        **_shape,
        key=_key,
        invert_mask=list_of(flag),
        confusion_map=optional(pairs_of(_counts, _matrix)),
    ),
    **_each("PauliMeasurementGate", observable=either(cirq.BaseDensePauliString, list_of(_pauli)), key=_key),
    **_each("ResetChannel", dimension=count),
    **_each("StatePreparationChannel", target_state=_matrix, name=text),
    **_each("BitFlipChannel PhaseFlipChannel", p=real),
    **_each("AmplitudeDampingChannel PhaseDampingChannel", gamma=real),
    **_each("GeneralizedAmplitudeDampingChannel", p=real, gamma=real),
    **_each("DepolarizingChannel", p=real, n_qubits=count),
    **_each("AsymmetricDepolarizingChannel", error_probabilities=by_name(real), **_all("p_x p_y p_z", real)),
    **_each("KrausChannel", _kraus_ops=_matrix, _key=optional(_key)),
    **_each("MixedUnitaryChannel", _mixture=pairs_of(real, _matrix), _key=optional(_key)),
    **_each("RandomGateChannel", sub_gate=gate, probability=parameter),
}

_GOOGLE_GATES = {
    **_each("SycamoreGate WillowGate"),
    **_each("LZSResetViaResonator MultilevelResetViaResonator", num_qubits=count),
    **_each("LeakageISWAP", phase_matched=flag),
    **_each("WaitGateWithUnit", **_shape, duration=parameter),
    **_each("InternalGate", gate_name=text, gate_module=_name, num_qubits=count, custom_args=unused),
    **_each(
        "CouplerPulse",
        **_all("hold_time rise_time padding_time", optional(_duration)),
        **_all("coupling_mhz q0_detune_mhz q1_detune_mhz", parameter),
    ),
    **_each(
        "AnalogDetuneQubit",
        **_all("length w target_freq prev_freq", optional(parameter)),
        **_all("neighbor_coupler_g_dict prev_neighbor_coupler_g_dict", optional(by_name(parameter))),
    ),
    **_each(
        "AnalogDetuneCouplerOnly",
        **_all("length w g_0 g_max g_ramp_exponent", optional(parameter)),
        **_all("neighbor_qubits_freq prev_neighbor_qubits_freq", list_of(optional(parameter))),
    ),
}

_TAGS = {
    **_each("VirtualTag RoutingSwapTag PhysicalZTag FSimViaModelTag TwoPulseFSimTag CompressDurationTag"),
    **_each("CalibrationTag", token=text),
    **_each("InternalTag", name=text, package=text),
    **_each("cirq.google.DeviceParameter", **_all("path idx value units", data)),
    **_each("cirq.google.Metadata", **_all("device_parameters is_const label unit", data)),
    **_each("datetime.datetime", timestamp=real),
}

_CIRCUITS = {
    **_each(
        "Circuit FrozenCircuit",
        moments=list_of(instance(cirq.Moment | cirq.Operation, "moments")),
        tags=_tags,
        device=data,  # Cirq has ignored it since version 0.15.
    ),
    **_each("Moment", operations=list_of(operation), tags=lambda value: tuple(_tags(value))),
    **_each("GateOperation ParallelGateOperation", gate=gate, qubits=_qubits),
    **_each("TaggedOperation", sub_operation=operation, tags=_tags),
    **_each("ControlledOperation", sub_operation=operation, controls=_qubits, control_values=_control_values),
    **_each(
        "ClassicallyControlledOperation",
        sub_operation=operation,
        conditions=list_of(either(cirq.Condition, _key)),
    ),
    **_each(
        "CircuitOperation",
        circuit=instance(cirq.FrozenCircuit, "a frozen circuit"),
        repetitions=either(sympy.Expr, whole),
        qubit_map=pairs_of(qubit, qubit),
        measurement_key_map=optional(by_name(text)),
        param_resolver=optional(either(cirq.ParamResolver, by_name(substitute))),
        repetition_ids=optional(list_of(text)),
        parent_path=list_of(text),
        repeat_until=optional(instance(cirq.Condition, "a condition")),
    ),
    **_each("ParamResolver", param_dict=pairs_of(either(sympy.Symbol, text), substitute)),
    **_each("SingleQubitPauliStringGateOperation", pauli=_pauli, qubit=qubit),
    **_each("PauliString", qubit_pauli_map=pairs_of(qubit, _pauli), coefficient=coefficient),
    **_each("PauliStringPhasor", **_phasor, pauli_string=operation, qubits=optional(_qubits)),
    **_each("IdentityOperation", qubits=_qubits),
    **_each("GlobalPhaseOperation", coefficient=coefficient),
    **_each(
        "BooleanHamiltonian", qubit_map=by_name(qubit), boolean_strs=list_of(boolean_text), theta=parameter
    ),
    **_each("MeasurementKey", name=text, path=list_of(text)),
    **_each("KeyCondition", key=_parsed_key, index=whole),
    **_each(
        "BitMaskKeyCondition",
        key=_parsed_key,
        index=whole,
        target_value=whole,
        equal_target=flag,
        bitmask=optional(whole),
    ),
    **_each("SympyCondition", expr=either(bool, instance(sympy.Basic, "numbers and symbols"))),
}

# Cirq writes none of these. None of them makes a number much larger than it is given.
FUNCTIONS = {
    f"sympy.{kind.__name__}": kind for kind in (sympy.sin, sympy.cos, sympy.atan, sympy.floor, sympy.Abs)
}

_VALUES = {
    **_each(" ".join(FUNCTIONS), args=list_of(parameter)),
    **_each("Duration", picos=parameter),
    **_each("complex", real=real, imag=real),
    **_each("sympy.Symbol", name=text),
    **_each("sympy.Integer", i=lambda value: real(whole(value))),
    **_each("sympy.Rational", **_all("p q", lambda value: real(whole(value)))),
    **_each("sympy.Float", approx=real),
    **_each("sympy.pi sympy.E sympy.EulerGamma"),
    **_each("sympy.Add sympy.Mul sympy.Pow", args=list_of(parameter)),
    **_each("sympy.And sympy.Or sympy.Not sympy.Xor sympy.Indexed sympy.IndexedBase", args=list_of(term)),
    **_each("sympy.Equality sympy.Unequality sympy.GreaterThan sympy.LessThan", args=list_of(term)),
    **_each("sympy.StrictGreaterThan sympy.StrictLessThan", args=list_of(term)),
}

_family = {"gate": _gate_or_type, "name": _name, "description": _name}
_target = {"atol": real, "additional_gates": _families}
_DEVICES = {
    **_each("GateFamily", **_family, ignore_global_phase=flag, tags_to_accept=_tags, tags_to_ignore=_tags),
    **_each("AnyIntegerPowerGateFamily", **_family),
    **_each("ParallelGateFamily", **_family, max_parallel_allowed=optional(count)),
    **_each("AnyUnitaryGateFamily", num_qubits=optional(count)),
    **_each(
        "FSimGateFamily", **_all("gates_to_accept gate_types_to_check", list_of(_gate_or_type)), atol=real
    ),
    **_each("Gateset", gates=_families, name=_name),
    **_each("CZTargetGateset cirq.google.GoogleCZTargetGateset", **_target),
    **_each("SqrtIswapTargetGateset", **_target, required_sqrt_iswap_count=optional(count)),
    **_each(
        "SycamoreTargetGateset",
        atol=real,
        tabulation=optional(instance(cirq.TwoQubitGateTabulation, "a table")),
    ),
    **_each(
        "TwoQubitGateTabulation GateTabulation",
        **_all("base_gate kak_vecs single_qubit_gates missed_points", _matrix),
        max_expected_infidelity=real,
        summary=text,
    ),
    **_each("DeviceMetadata", qubits=_qubits, nx_graph=by_name(data)),
    **_each(
        "GridDeviceMetadata",
        qubit_pairs=pairs_of(qubit, qubit),
        all_qubits=optional(_qubits),
        gateset=_gateset,
        gate_durations=optional(pairs_of(instance(cirq.GateFamily, "gate families"), _duration)),
        compilation_target_gatesets=list_of(_gateset),
        qubit_attributes=optional(pairs_of(qubit, pairs_of(text, data))),
    ),
    **_each("cirq.google.GridDevice", metadata=instance(cirq.GridDeviceMetadata, "a device's metadata")),
    **_each("_UnconstrainedDevice"),
    **_each("_NamedConstantXmonDevice", constant=text),
}

FIELDS = _QUBITS | _GATES | _MEASUREMENTS_AND_NOISE | _GOOGLE_GATES | _TAGS | _CIRCUITS | _VALUES | _DEVICES

# These keep whatever other fields they are given, as notes for Google's hardware.
OPEN_ENDED = frozenset({"InternalGate", "InternalTag"})

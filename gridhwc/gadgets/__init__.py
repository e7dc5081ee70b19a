"""Small circuits with one claim each, as Cirq operations on coupled sites."""

from gridhwc.gadgets.boolean import boolean_function
from gridhwc.gadgets.counting import Gadget, multi_and, parallel_decoder, weighted_phase_preparation
from gridhwc.gadgets.measured import long_range_cnot, measured_fan_out, measured_parity, recover
from gridhwc.gadgets.phase import dirty_fan_out, phase_gadget
from gridhwc.gadgets.routing import permute, shared_control_toffolis
from gridhwc.gadgets.tour import multi_phase_gadget
from gridhwc.layout.tours import plan_tour

__all__ = [
    "Gadget",
    "boolean_function",
    "dirty_fan_out",
    "long_range_cnot",
    "measured_fan_out",
    "measured_parity",
    "multi_and",
    "multi_phase_gadget",
    "parallel_decoder",
    "permute",
    "phase_gadget",
    "plan_tour",
    "recover",
    "shared_control_toffolis",
    "weighted_phase_preparation",
]

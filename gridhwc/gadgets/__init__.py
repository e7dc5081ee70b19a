"""Small circuits with one claim each. Every gadget yields Cirq operations on coupled sites."""

from gridhwc.gadgets.fan_out import dirty_fan_out
from gridhwc.gadgets.phase import phase_gadget
from gridhwc.gadgets.tour import multi_phase_gadget
from gridhwc.layout.tours import plan_tour

__all__ = ["dirty_fan_out", "multi_phase_gadget", "phase_gadget", "plan_tour"]

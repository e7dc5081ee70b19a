"""Small circuits with one claim each. Every gadget yields Cirq operations on coupled sites."""

from gridhwc.gadgets.fan_out import dirty_fan_out
from gridhwc.gadgets.phase import phase_gadget

__all__ = ["dirty_fan_out", "phase_gadget"]

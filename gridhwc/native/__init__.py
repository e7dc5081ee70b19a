"""Lowering circuits to a chip's own gates, and packing them into moments."""

from gridhwc.native.gate_sets import GATE_SETS, native_gate_sets
from gridhwc.native.lowering import lower
from gridhwc.native.packing import pack, pack_stages

__all__ = ["GATE_SETS", "lower", "native_gate_sets", "pack", "pack_stages"]

"""Work on anyone's Cirq circuit: conditions and keys, stages, lowering, packing and counting."""

from gridhwc.circuits.lowering import lower
from gridhwc.circuits.packing import pack, pack_stages

__all__ = ["lower", "pack", "pack_stages"]

"""The gate sets, one module each. To add one, write its `Basis` and list it in `CHIP_BASES`."""

from gridhwc.circuits.bases.basis import NOISE, PAIR, Basis
from gridhwc.circuits.bases.clifford_t import CLIFFORD_T
from gridhwc.circuits.bases.cz import CZ
from gridhwc.circuits.bases.sqrt_iswap import SQRT_ISWAP
from gridhwc.circuits.bases.syc import SYC
from gridhwc.devices import Device
from gridhwc.devices.figures import ANY_TURN
from gridhwc.errors import known_name

__all__ = ["CLIFFORD_T", "CZ", "NOISE", "PAIR", "Basis"]

# The gate sets that chips run. Methods are priced in the first one that the chip has.
CHIP_BASES = (CZ, SQRT_ISWAP, SYC)
BASIS_OF_GATE = {basis.gate: basis for basis in CHIP_BASES}
BASES = {basis.name: basis for basis in (*CHIP_BASES, CLIFFORD_T)}


def basis_named(name: str) -> Basis:
    return BASES[known_name(name, "gate set", tuple(BASES))]


def native_bases(device: Device) -> list[Basis]:
    """Return the gate sets that the device runs. A device that declares no gates runs CZ."""
    if device.gateset is None:
        return [CZ]
    if ANY_TURN(PAIR[0]) not in device.gateset:
        return []
    return [basis for basis in CHIP_BASES if basis.gate(*PAIR) in device.gateset]


def pricing_bases(device: Device) -> list[Basis]:
    """Return the gate sets in which circuits are compared: CZ or, on a chip without it, the chip's own.

    A search prices its steps in the first of them.
    """
    native = native_bases(device)
    return [CZ] if CZ in native or not native else native

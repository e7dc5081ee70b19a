"""The gate sets, one module each. To add one, write its `Basis` and list it in `CHIP_BASES`."""

import cirq

from gridhwc.circuits.bases.basis import NOISE, PAIR, Basis
from gridhwc.circuits.bases.clifford_t import CLIFFORD_T
from gridhwc.circuits.bases.cz import CZ
from gridhwc.circuits.bases.iswap import ISWAP
from gridhwc.circuits.bases.rzz import RZZ
from gridhwc.circuits.bases.sqrt_iswap import SQRT_ISWAP
from gridhwc.circuits.bases.syc import SYC
from gridhwc.devices import Device
from gridhwc.devices.abilities import MAKE_A_CZ, ZZ_ROTATIONS, angles_for_cz, sign_for_zz
from gridhwc.devices.figures import ANY_TURN
from gridhwc.errors import known_name

__all__ = ["CLIFFORD_T", "CZ", "ISWAP", "NOISE", "PAIR", "RZZ", "Basis"]

# The gate sets that chips run. Of two that serve equally well, the first is used.
CHIP_BASES = (CZ, SQRT_ISWAP, SYC, ISWAP, RZZ)
BASIS_OF_GATE = {basis.gate: basis for basis in CHIP_BASES}
BASES = {basis.name: basis for basis in (*CHIP_BASES, CLIFFORD_T)}
# A device that runs this power of a gate is taken to run them all.
_SOME_POWER = 0.6


def basis_named(name: str) -> Basis:
    return BASES[known_name(name, "gate set", tuple(BASES))]


def basis_of(gate: cirq.Gate | None) -> Basis | None:
    """Return the chip's gate set that has this two-qubit gate, if any has."""
    return next((basis for basis in CHIP_BASES if basis.has(gate)), None)


def native_bases(device: Device) -> list[Basis]:
    """Return the gate sets that the device runs. A device that declares no gates runs CZ."""
    if device.gateset is None:
        return [CZ]
    if ANY_TURN(PAIR[0]) not in device.gateset:
        return []
    if names := {each.name for each in device.instructions}:
        rotates = any(sign_for_zz(device, name) for name in names.intersection(ZZ_ROTATIONS))
        for_cz = names.intersection(MAKE_A_CZ).difference(ZZ_ROTATIONS if rotates else ())
        has_cz = any(angles_for_cz(device, name) is not None for name in for_cz)
        return [CZ] * has_cz + [ISWAP] * ("iswap" in names) + [RZZ] * rotates or [CZ]
    probes = {basis: basis.gate**_SOME_POWER if basis.any_angle else basis.gate for basis in CHIP_BASES}
    return [basis for basis, gate in probes.items() if gate(*PAIR) in device.gateset]


def exported_bases(device: Device) -> list[Basis]:
    """Return the device's gate sets whose gates Qiskit has by name, or CZ if there are none."""
    return [basis for basis in native_bases(device) if basis in (CZ, ISWAP, RZZ)] or [CZ]


def pricing_bases(device: Device) -> list[Basis]:
    """Return the gate sets in which circuits are compared: the chip's own, less those that never beat its CZ.

    A search prices its steps in the first of them.
    """
    native = native_bases(device) or [CZ]
    useful = [basis for basis in native if CZ not in native or basis is CZ or basis.least_per_cz < 1]
    # No step takes more ZZ rotations than CZs.
    return sorted(useful, key=lambda basis: basis is not RZZ)

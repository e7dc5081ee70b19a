"""The gates of OpenQASM's standard libraries, as Cirq's."""

import dataclasses
import math
from collections.abc import Callable

import cirq
import numpy as np


@dataclasses.dataclass(frozen=True)
class Opaque(cirq.Gate):
    """A gate whose matrix the file does not give."""

    name: str
    size: int

    def _num_qubits_(self) -> int:
        return self.size

    def __pow__(self, exponent: object) -> "Opaque":
        return self

    def __str__(self) -> str:
        return self.name


def _u(theta: float, phi: float, lam: float, gamma: float = 0) -> cirq.Gate:
    """With its phase, which counts once it is controlled."""
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    phases = np.exp(1j * (gamma + np.array([[0, lam], [phi, phi + lam]])))
    return cirq.MatrixGate(np.array([[cos, -sin], [sin, cos]]) * phases, name="u")


def _power(gate: cirq.Gate) -> Callable[[float], cirq.Gate]:
    return lambda angle: gate ** (angle / math.pi)


FIXED: dict[str, cirq.Gate] = {
    "id": cirq.I, "x": cirq.X, "y": cirq.Y, "z": cirq.Z, "h": cirq.H,
    "s": cirq.S, "sdg": cirq.S**-1, "t": cirq.T, "tdg": cirq.T**-1, "sx": cirq.X**0.5, "sxdg": cirq.X**-0.5,
    "cx": cirq.CNOT, "CX": cirq.CNOT, "cz": cirq.CZ, "swap": cirq.SWAP, "iswap": cirq.ISWAP,
    "cy": cirq.Y.controlled(), "ch": cirq.H.controlled(), "csx": cirq.CNOT**0.5,
    "ccx": cirq.CCX, "cswap": cirq.CSWAP, "c3x": cirq.X.controlled(3), "c4x": cirq.X.controlled(4),
}  # fmt: skip

WITH_ANGLES: dict[str, Callable[..., cirq.Gate]] = {
    "rx": cirq.rx,
    "ry": cirq.ry,
    "rz": cirq.rz,
    "rxx": _power(cirq.XX),
    "rzz": _power(cirq.ZZ),
    **dict.fromkeys(("p", "u1", "phase"), _power(cirq.Z)),
    **dict.fromkeys(("cp", "cu1", "cphase"), _power(cirq.CZ)),
    **dict.fromkeys(("U", "u", "u3"), _u),
    **dict.fromkeys(("cu", "cu3"), lambda *angles: _u(*angles).controlled()),
    "u2": lambda phi, lam: _u(math.pi / 2, phi, lam),
    "crx": lambda angle: cirq.rx(angle).controlled(),
    "cry": lambda angle: cirq.ry(angle).controlled(),
    "crz": lambda angle: cirq.rz(angle).controlled(),
}

"""Checks that the instructions of a Qiskit `Target` can run a construction."""

import math
from collections.abc import Collection, Sequence

from gridhwc.devices.device import Device, Instruction
from gridhwc.devices.makers import RULES
from gridhwc.errors import problem

# The gates of which one makes a CZ, in order of preference.
MAKE_A_CZ = ("cz", "ecr", "cx", "rzz", "rxx")
ZZ_ROTATIONS = ("rzz", "rxx")
# A chip needs one of these to be built for.
ENTANGLERS = (*MAKE_A_CZ, "iswap")
# With any of these sets, Qiskit makes every one-qubit gate.
MAKE_ANY_TURN = (
    ("rz", "sx"), ("rz", "rx"), ("rz", "ry"), ("rx", "ry"), ("r",), ("u",), ("u3",),
    ("p", "sx"), ("u1", "rx"),
)  # fmt: skip
# How far rounding may take an angle past its bound, in radians. IBM allows as much.
_SLACK = 1e-10
_WAY_OUT = "Pass its CouplingMap as the device, and let Qiskit's transpiler translate to_qiskit()'s gates."


def is_dead(error: float | None) -> bool:
    """Return whether the error is 1, which marks a qubit or a coupler as out of order."""
    return error is not None and error >= 1


def make_any_turn(names: Collection[str]) -> bool:
    return any(all(name in names for name in gates) for gates in MAKE_ANY_TURN)


def accepted_instructions(device: Device) -> list[Instruction]:
    """Return the `Target`'s instructions, and the other directions and names that its maker accepts."""
    rules, listed = RULES[device.maker], [*device.instructions, *device.fixed_gates]
    listed += [e._replace(sites=e.sites[::-1]) for e in listed if e.sites and e.name in rules.either_way]
    return listed + [
        e._replace(name=new) for e in listed for new, own in rules.spellings.items() if e.name == own
    ]


def angle_fault(device: Device, name: str, angles: Sequence[object]) -> str:
    """Return why the `Target` or its maker refuses the gate at these angles, or "" if neither does.

    A symbolic angle passes, since it gets its value later, unless the gate allows only one angle."""
    if any(isinstance(angle, float) and not math.isfinite(angle) for angle in angles):
        return f"{name} runs only at finite angles"
    for bounds in (dict(device.angle_bounds).get(name, ()), RULES[device.maker].angle_bounds.get(name, ())):
        for angle, bound in zip(angles, bounds, strict=False):
            low, high = bound or (-math.inf, math.inf)
            allowed = f"at {low:.6g}" if low == high else f"from {low:.6g} to {high:.6g}"
            if not isinstance(angle, int | float):
                if low == high:
                    return f"{name} runs only {allowed}, and its angle has no value"
            elif not low - _SLACK * (low != 0) <= angle <= high + _SLACK:
                return f"{name} runs only {allowed}, not at {angle:.12g}"
    return ""


def angles_for_cz(device: Device, name: str) -> tuple[float, ...] | None:
    """Return the angles at which a gate of `MAKE_A_CZ` makes a CZ, or None if they are out of bounds."""
    options = [(math.pi / 2,), (-math.pi / 2,)] if name in ZZ_ROTATIONS else [()]
    return next((angles for angles in options if not angle_fault(device, name, angles)), None)


def sign_for_zz(device: Device, name: str) -> int:
    """Return 1 if the rotation runs at every angle from 0 to π/2, or else −1 if from 0 to −π/2, or else 0."""
    ends = {sign: (0.0, sign * math.pi / 2) for sign in (1, -1)}
    return next((s for s in ends if not any(angle_fault(device, name, [end]) for end in ends[s])), 0)


def takes_any_angle(device: Device, name: str) -> bool:
    return not any(angle_fault(device, name, [angle] * 3) for angle in (-math.pi, math.pi))


def require_gates(device: Device) -> None:
    """Refuse a `Target` to whose gates no construction can be translated."""
    if not (names := {each.name for each in device.instructions}):
        return
    if all(angles_for_cz(device, name) is None for name in names.intersection(ENTANGLERS)):
        what, needed = "two-qubit gate that makes a CZ or an iSWAP", f"one of {', '.join(ENTANGLERS)}"
    elif not make_any_turn([name for name in names if takes_any_angle(device, name)]):
        what, needed = (
            "gates that make every one-qubit rotation",
            "rz and sx, two of rx, ry and rz, or r, or u",
        )
    else:
        return
    raise problem(
        f"gridhwc cannot build for {device.name}, which has no {what}.",
        _WAY_OUT,
        it_has=f"{', '.join(sorted(names))} (a gate with a fixed or tightly bounded angle does not count)",
        needed=needed,
    )


def lacking_to_measure(device: Device) -> str:
    """Return what the chip lacks for mid-circuit measurement with feed-forward, or "" if nothing."""
    if not device.instructions:
        return ""
    if not device.feed_forward:
        return "feed-forward"
    if RULES[device.maker].one_controller:
        return "feed-forward from several qubits to one"
    listed = {(each.name, each.sites) for each in device.instructions}
    working = [site for site in device.sites or () if site in device]
    lacking = [
        name
        for name in ("measure", "reset")
        if (name, None) not in listed and not all((name, (site,)) in listed for site in working)
    ]
    return f"{' and '.join(lacking)} for all qubits" if lacking else ""

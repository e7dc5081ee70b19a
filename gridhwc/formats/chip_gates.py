"""Refusing a circuit that needs an instruction which its chip's `Target` lacks."""

from collections.abc import Iterable, Iterator
from typing import Any

import cirq

from gridhwc.circuits.pulses import Instructions, Step, instructions_in
from gridhwc.devices import Device
from gridhwc.devices.abilities import MAKE_A_CZ
from gridhwc.errors import problem


def require_instructions(steps: Iterable[Step], device: Device) -> None:
    for what, sites in _lacking(steps, device):
        raise problem(
            f"{device.name} cannot run this circuit.",
            "Build it with another method, or for a chip that has this.",
            it_has_no=what,
            on_qubits=", ".join(map(str, device.to_indices(sites))),
        )


def _lacking(steps: Iterable[Step], device: Device) -> Iterator[tuple[str, tuple[Any, ...]]]:
    chip = Instructions(device)
    for step in steps:
        if isinstance(step.op, cirq.ClassicallyControlledOperation) and not device.feed_forward:
            yield "feed-forward (if_else)", step.op.qubits
        for name, _, sites in instructions_in(step):
            if name == "cz" and not chip.for_cz(sites):
                yield f"working {', '.join(MAKE_A_CZ[:-1])} or {MAKE_A_CZ[-1]}", sites
            elif not chip.has(name, sites):
                yield "gates that make every rotation" if name == "u" else name, sites

"""The words in a construction's picture: what the circuit computes, and at what cost."""

from collections.abc import Sequence

import cirq
import numpy as np

from gridhwc.circuits import counting
from gridhwc.circuits.bases import Basis
from gridhwc.claims.claim import Claim
from gridhwc.claims.long_angles import Quadratic, has_symbols
from gridhwc.claims.naming import function_in_words
from gridhwc.devices import Device
from gridhwc.draw.shapes import INPUT, OUTPUT
from gridhwc.errors import plural
from gridhwc.layout import Layout

_DEVICES = {"grid": "on the open grid", "all-to-all": "with all-to-all coupling"}
# The differences of a table of angles count as equal within this share, which allows for rounding.
_EQUAL_STEPS = 1e-7


def _title(claim: Claim, device: Device) -> str:
    place = f"on {device.name}" if device.sites else _DEVICES.get(device.name, f"on {device.name}")
    kind = "Hamming weight" if set(claim.weights) == {1} else "weighted sum"
    if claim.counts or claim.prepares:
        text = f"{claim}{',' * bool(claim.modulus)} {place}"
    else:
        inputs = plural(
            len(claim.weights), "input" if claim.angles or kind == "Hamming weight" else "weighted input"
        )
        oracle = f"{'phase ' * claim.phase}oracle for {function_in_words(claim)}"
        action = f"phase {_dependence(claim)} the {kind}" if claim.angles else oracle
        text = f"{'controlled ' * claim.controlled}{action} ({inputs} {place})"
    return text[0].upper() + text[1:]


def _dependence(claim: Claim) -> str:
    if isinstance(claim.angles, Quadratic) and not has_symbols(claim.angles):
        _, slope, bend = claim.angles.factors[0]
        return "quadratic in" if bend else "linear in" if slope else "by"
    if isinstance(claim.angles, tuple) and not has_symbols(claim.angles):
        for degree, words in ((1, "linear in"), (2, "quadratic in")):
            steps = np.diff(np.array(claim.angles), degree)
            if len(steps) > 1 and steps[0] and np.allclose(steps, steps[0], rtol=_EQUAL_STEPS, atol=0):
                return words
    return "by"


def cost_of(circuit: cirq.FrozenCircuit, basis: Basis) -> list[str]:
    """Return a caption's phrases for a compiled circuit: depth, gate count and any feed-forward rounds."""
    operations, gate = list(circuit.all_operations()), basis.label
    depth, count = counting.two_qubit_cost(operations)
    figures = [f"{gate} depth {depth:,}", plural(count, f"{gate} gate")]
    if rounds := counting.feedforward_rounds(operations):
        figures.append(f"{plural(rounds, 'round')} of feed-forward")
    return figures


def size_of(circuit: cirq.FrozenCircuit, compiled: bool) -> list[str]:
    """Return the size of a circuit that is too large to compile for a picture."""
    gates = plural(sum(map(len, circuit)), "gate")
    return [f"{gates} in {plural(len(circuit), 'layer')}{'' if compiled else ', before compiling'}"]


def caption_of(claim: Claim, layout: Layout, figures: Sequence[str], method: str) -> tuple[str, list[str]]:
    """Return the picture's title, and the lines under it."""
    qubits = f"{plural(len(layout.sites), 'qubit')} ({plural(len(layout.ancillas), 'ancilla')})"
    return _title(claim, layout.device), [
        "Cost: " + " · ".join([*figures, qubits.replace("(0 ", "(no ")]),
        method[0].upper() + method[1:],
    ]


def notes_on(claim: Claim, labelled: bool) -> dict[str, str]:
    """Say what the inputs and outputs mean. If `labelled`, the picture names them x0, x1, … and y0, y1, …"""
    if claim.prepares:
        return {
            OUTPUT: "qubits taken from the state to |0>"
            if claim.inverse
            else "qubits taken from |0> to the state"
        }
    plain, last = set(claim.weights) == {1}, "y0 is the last output"
    inputs = "qubits whose ones are counted" if plain else "qubits whose weights are added"
    if claim.counts:
        outputs = f"{'the number of ones' if plain else 'the sum'}, in binary"
        outputs += f"; {last}, and the lowest bit" * labelled
    else:
        inputs = "qubits that gain the phase" if claim.phase else "qubits that the function reads"
        outputs = "flipped where the function is 1" + f"; {last}" * (labelled and claim.width > 1)
    return {INPUT: inputs, OUTPUT: outputs}

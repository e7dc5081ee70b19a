"""The stages of a constant-depth counter, each alone on the open grid, with a layout of its own."""

import dataclasses
import functools
from collections.abc import Iterable, Sequence
from typing import Any

import cirq

from gridhwc.circuits.cost import MAX_OPERATIONS, require_size
from gridhwc.circuits.stages import Stage, couplers_of
from gridhwc.devices import Device, Point, Site
from gridhwc.devices.device import OPEN_GRID
from gridhwc.errors import listed, problem, whole_number
from gridhwc.gadgets.cells import CellSteps, CrossbarStep, data_site, with_undoing
from gridhwc.gadgets.crossbar import on_grid
from gridhwc.gadgets.decoder import Decoder, counting_load
from gridhwc.gadgets.selectors import Selector, selecting
from gridhwc.gadgets.wiring import KEY_PREFIX, Wiring
from gridhwc.layout import Layout


@dataclasses.dataclass(frozen=True)
class Gadget:
    """A small circuit that has chosen its own qubits.

    Attributes:
        circuit: The gates.
        layout: Which qubits are its inputs, outputs and ancillas.
        levels: For each phase state |0> + exp(iπS/2^k)|1> of a sum S that it writes or reads, the k.
    """

    circuit: cirq.Circuit
    layout: Layout
    levels: tuple[int, ...] = ()
    _stages: Sequence[Stage] = dataclasses.field(default=(), repr=False)

    def _repr_svg_(self) -> str:
        return self.layout.to_svg()


def multi_and(inputs: int, key_prefix: str = KEY_PREFIX) -> Gadget:
    """XOR the AND of the inputs into the output: constant depth, and O(s log s) ancillas for s inputs.

    Zi et al., Lemma 4.11.
    """
    count = whole_number(inputs, "The number of inputs", 1)
    require_size(count * count * count.bit_length(), MAX_OPERATIONS)
    selector = Selector({(0, col + 1): 1 for col in range(count)}, 1, 0, count.bit_length())
    *steps, flagging = selecting([selector])
    return on_open_grid(with_undoing(steps, flagging), list(selector.literals), [selector.flag], key_prefix)


def weighted_phase_preparation(weights: Iterable[int], key_prefix: str = KEY_PREFIX) -> Gadget:
    """Write a weighted sum of the inputs z into the phases of the outputs.

    Each output goes from |0> to |0> + exp(iπS/2^k)|1>, for its level k and S = Σ weights[i]·z[i].

    Constant depth, and O(MR) ancillas for M inputs and sums up to R. The outputs are the inputs of
    `parallel_decoder(R)`, on the same sites. Zi et al., Lemma 4.10.
    """
    given = [whole_number(weight, "A weight", 0) for weight in listed(weights, "the weights", "[3, 1, 4]")]
    if not any(given):
        raise problem("There is no sum to encode.", "Pass a weight above zero.")
    decoder = _checked_decoder(sum(given), len(given))
    ports = {(row, 0): weight for row, weight in enumerate(given, 1 - len(given))}
    step = decoder.encoding(ports)._replace(singles={}, after=())
    return on_open_grid([step], list(ports), step.before, key_prefix, decoder)


def parallel_decoder(largest: int, key_prefix: str = KEY_PREFIX) -> Gadget:
    """Turn a sum that is held in phases into bits: XOR it into the outputs.

    The inputs are the phase states that `weighted_phase_preparation` writes, for a sum up to `largest`,
    and are left as they were.
    Constant depth, and O(R polylog R) ancillas for R = `largest`. Zi et al., Lemma 4.12.
    """
    decoder = _checked_decoder(whole_number(largest, "The largest sum", 1), 1)
    guessing: CrossbarStep = decoder.encoding({})._replace(name="guess", before=())
    outputs = decoder.outputs(decoder.columns - 1)
    *steps, write = decoder.decoding(outputs)
    return on_open_grid(
        with_undoing([guessing, *steps], write), guessing.after, outputs[::-1], key_prefix, decoder
    )


def _checked_decoder(largest: int, inputs: int) -> Decoder:
    """Return the decoder for sums up to `largest`, unless it would take too many operations."""
    require_size(largest, MAX_OPERATIONS)
    require_size(counting_load(largest, inputs, Decoder(largest).columns)["terms"], MAX_OPERATIONS)
    return Decoder(largest)


def on_open_grid(
    steps: CellSteps,
    inputs: Sequence[Point],
    outputs: Sequence[Point],
    prefix: str,
    decoder: Decoder | None = None,
) -> Gadget:
    """Write the steps on the open grid as a gadget, whose inputs and outputs are the data of these cells."""
    at = functools.cache(lambda point: Site(*point))
    stages = list(on_grid(steps, at, Wiring(prefix)))
    gadget = gadget_of(stages, OPEN_GRID, *([at(data_site(c)) for c in cells] for cells in (inputs, outputs)))
    branches = () if decoder is None else decoder.branches().values()
    return dataclasses.replace(gadget, levels=tuple(branch.bit_length() - 1 for branch in branches))


def gadget_of(
    stages: Sequence[Stage],
    device: Device,
    inputs: Sequence[Site],
    outputs: Sequence[Site],
    borrowed: Sequence[Site] = (),
) -> Gadget:
    """Return the gadget of these stages. Any other site that their operations touch is an ancilla."""
    operations = [op for stage in stages for op in stage.operations]
    used: set[Any] = {qubit for op in operations for qubit in op.qubits}
    clean = tuple(sorted(used.difference(inputs, outputs, borrowed)))
    dirty = tuple(site for site in borrowed if site in used)
    layout = Layout(device, tuple(inputs), tuple(outputs), clean, dirty, couplers=couplers_of(operations))
    return Gadget(cirq.Circuit(operations), layout, _stages=stages)

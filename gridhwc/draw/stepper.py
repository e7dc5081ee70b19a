"""One self-contained page that steps through a circuit's layers, on its layout."""

import dataclasses
import html
import itertools
import json
import re
import string
from collections.abc import Iterator, Sequence
from importlib import resources

import cirq

from gridhwc.circuits.stages import PackedStage, stage_indices
from gridhwc.devices import Site
from gridhwc.draw.shapes import centres, escaped
from gridhwc.errors import problem
from gridhwc.layout import Layout

_MOST_OPERATIONS = 500_000
_CONTROLS_HEIGHT = 130  # The pixels that the page needs beyond its picture.
_PAIRS: dict[cirq.Gate, str] = {cirq.CNOT: "cnot", cirq.SWAP: "swap"}


@dataclasses.dataclass(frozen=True, repr=False)
class Stepper:
    """A page that steps through a circuit's layers. A notebook shows it, and `html` holds its text."""

    html: str

    def _repr_html_(self) -> str:
        found = re.search(r'height="([0-9]+)"', self.html)
        size = f"width:100%;height:{int(found[1] if found else 0) + _CONTROLS_HEIGHT}px;border:0"
        return f'<iframe sandbox="allow-scripts" style="{size}" srcdoc="{html.escape(self.html)}"></iframe>'

    def __repr__(self) -> str:
        return "<Stepper: show it in a notebook, or save its .html>"


def stepper_for(
    circuit: cirq.AbstractCircuit, layout: Layout, stages: Sequence[PackedStage], title: str, picture: str
) -> Stepper:
    """Make the stepper of a circuit. It draws the gates over `picture`, the layout's SVG."""
    if (size := sum(map(len, circuit))) > _MOST_OPERATIONS:
        raise problem(
            "The circuit is too large to step through.",
            "Draw it as .svg, or step through a smaller one.",
            operations=f"{size:,}",
            limit=f"{_MOST_OPERATIONS:,}",
        )
    indices = stage_indices(circuit, stages) if stages else [[] for _ in circuit]
    # Compiled gates no longer show where a qubit moves.
    tours = layout.cycles if stages else ()
    controls = _track_qubits(circuit, [site for cycle in tours for site in cycle.sites[: len(cycle.patches)]])
    moving = _track_qubits(circuit, layout.inputs if stages and layout.moved_inputs else ())
    layers = [
        {
            "stage": "; ".join(stages[index].name for index in sorted(set(found))),
            "gates": [[_kind(op), *itertools.chain(*centres(op.qubits))] for op in moment],
            "controls": centres(now),
            "inputs": centres(inputs),
        }
        for moment, found, now, inputs in zip(circuit, indices, controls, moving, strict=True)
    ]
    template = string.Template(resources.files("gridhwc.draw").joinpath("stepper.html").read_text("utf-8"))
    data = json.dumps(layers, separators=(",", ":")).replace("<", "\\u003c")
    return Stepper(template.substitute(title=escaped(title), picture=picture, layers=data))


def _kind(op: cirq.Operation) -> str:
    if op.gate is None:
        return "conditioned"
    if isinstance(op.gate, cirq.MeasurementGate | cirq.ResetChannel):
        return "measure" if isinstance(op.gate, cirq.MeasurementGate) else "reset"
    return "single" if len(op.qubits) == 1 else _PAIRS.get(op.gate, "pair")


def _track_qubits(circuit: cirq.AbstractCircuit, starts: Sequence[Site]) -> Iterator[list[cirq.Qid]]:
    """Yield, after each moment, the sites that now hold the qubits that began at `starts`.

    A swap moves a qubit, and so do two opposite CNOTs onto a site in |0>."""
    held: dict[cirq.Qid, int] = {site: index for index, site in enumerate(starts)}
    last: dict[cirq.Qid, cirq.Operation] = {}
    for moment in circuit:
        for op in moment:
            if len(op.qubits) == 2:
                a, b = op.qubits
                shifted = op.gate == cirq.CNOT and last.get(a) == last.get(b) == cirq.CNOT(b, a)
                if shifted or op.gate == cirq.SWAP:
                    held.update({there: held.pop(here) for here, there in ((a, b), (b, a)) if here in held})
            last.update(dict.fromkeys(op.qubits, op))
        yield sorted(held, key=held.__getitem__)

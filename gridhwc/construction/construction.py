"""A circuit together with its registers, its layout and its claim."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import cirq

from gridhwc.circuits import counting, pack_stages
from gridhwc.circuits.bases import BASES, CZ, Basis, basis_named, exported_bases, native_bases
from gridhwc.circuits.clifford_t import t_cost
from gridhwc.circuits.cost import TCost
from gridhwc.circuits.feedforward import checked_prefix, measures, rekeyed
from gridhwc.circuits.phases import DroppedPhase
from gridhwc.circuits.stages import PackedStage, Stage, couplers_of, undone, unpacked
from gridhwc.circuits.subcircuits import calls_in
from gridhwc.circuits.unrolling import Unroller
from gridhwc.claims.angles import Angle
from gridhwc.claims.claim import Claim
from gridhwc.construction import captions, compiling
from gridhwc.construction.resources import Resources, count_resources
from gridhwc.devices import Site
from gridhwc.devices.sites import spell
from gridhwc.draw import blocks, values
from gridhwc.errors import plural, problem
from gridhwc.files import PathLike, write_file
from gridhwc.files.access import CONSTRUCTIONS, DRAWINGS, suffix_of
from gridhwc.files.cirq_json import to_json
from gridhwc.formats import saved
from gridhwc.formats.qasm.writer import to_qasm
from gridhwc.formats.qiskit_writer import to_qiskit
from gridhwc.gadgets.reversible import toffoli_count
from gridhwc.layout import Layout

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from gridhwc.draw.stepper import Stepper

# A picture gives the cost of a larger circuit as it stands, since compiling it would take seconds.
_MOST_COMPILED_FOR_A_PICTURE = 60_000


@dataclasses.dataclass(frozen=True, repr=False)
class Construction:
    """A built circuit, with the qubits that it uses and its cost. The builders and `load` return one.

    It never changes: `compile` and `inverse` each return a new one.

    Attributes:
        layout: Where each register lies on the device.
        claim: What the circuit says that it computes. `verify` checks the gates against this.
        method: The counting method, such as "fourier".
        gate_set: The name of the gate set that it was compiled to. None before compiling.
        stages: The circuit's named steps. Compiling merges and drops them, unless the circuit measures.
        evaluation: How an oracle or a phase computes its function of the count. None for a counter.
        error_bound: The most error that dropped rotations can cause: 0 unless a `tolerance` was given.

    >>> import gridhwc
    >>> counter = gridhwc.hamming_weight(3, device="willow").compile()
    >>> counter.gate_set, len(counter.outputs)
    ('cz', 2)
    """

    _circuit: cirq.FrozenCircuit
    layout: Layout
    claim: Claim
    method: str
    gate_set: str | None = None
    stages: tuple[PackedStage, ...] = ()
    _toffolis: int = 0
    evaluation: str | None = None
    error_bound: float = 0.0
    _options: tuple[tuple[str, int], ...] = dataclasses.field(default=(), compare=False)
    # The global phase that compiling has dropped, in half turns.
    _phase: Angle = dataclasses.field(default=0.0, compare=False)

    def __post_init__(self) -> None:
        sizes = len(self.inputs), len(self.outputs), self.control is not None
        if (len(self.claim.weights), self.claim.width, self.claim.controlled) != sizes:
            raise problem(
                "The claim does not match the registers.",
                "Give one weight for each input, and one output for each bit of the largest sum.",
                claim=f"{len(self.claim.weights)} inputs, {self.claim.width} outputs",
                layout=self.layout,
            )
        beside_result = self.inputs if self.claim.inverse else self.final_inputs
        moves = self.final_inputs != self.inputs
        if moves and (self.claim.tables or not {*self.outputs, *self.ancillas}.isdisjoint(beside_result)):
            raise problem(
                "The inputs' move does not match the claim.",
                "A counter's inputs end clear of its outputs and ancillas, and an oracle's where they began.",
                claim=self.claim,
            )
        named = {site for stage in self.stages for e in stage.effects for site in (*e.sources, *e.targets)}
        if strays := named.difference(self.layout.sites):
            raise problem(
                "A stage acts on sites that have no role.", "List them.", sites=spell(sorted(strays))
            )
        if self.gate_set is not None:
            self.__dict__["gate_set"] = basis_named(self.gate_set).name

    @property
    def circuit(self) -> cirq.Circuit:
        """A fresh copy of the circuit, whose gates act on one or two GridQubits each."""
        return self._circuit.unfreeze()

    @property
    def options(self) -> dict[str, int]:
        """The method's settings as they were built, such as {"block_size": 7}."""
        return dict(self._options)

    @property
    def inputs(self) -> tuple[Site, ...]:
        """The qubits that hold the input bits when the circuit starts."""
        return self.layout.inputs

    @property
    def final_inputs(self) -> tuple[Site, ...]:
        """The qubits that hold the input bits at the end. Without `move_inputs`, these are the `inputs`."""
        return self.layout.final_inputs

    @property
    def outputs(self) -> tuple[Site, ...]:
        """The result's qubits, most significant bit first, or an oracle's targets.

        A count's outputs must start in |0>, unless an input moves off them.
        """
        return self.layout.outputs

    @property
    def ancillas(self) -> tuple[Site, ...]:
        """The workspace qubits. Each starts and ends in |0>, unless an input moves off it or onto it."""
        return self.layout.ancillas

    @property
    def borrowed(self) -> tuple[Site, ...]:
        """Other sites that the circuit passes through. They may hold any state, and get it back."""
        return self.layout.borrowed

    @property
    def control(self) -> Site | None:
        """The qubit that a controlled oracle is conditional on."""
        return self.layout.control

    @functools.cached_property
    def resources(self) -> Resources:
        """The circuit's cost. Once it is compiled, the `two_qubit_*` figures count its own gates."""
        if self._unrolled:
            return self._unrolled.resources
        bases = [self._basis] if self._basis else native_bases(self.layout.device) or [CZ]
        return count_resources(
            self._circuit,
            self.layout.device,
            qubits=len(self.layout.sites),
            ancillas=len(self.ancillas),
            compiled=self.gate_set is not None,
            cz=self._lowered(CZ)._cost,
            native=compiling.best_compiled(bases, self._native, self.layout.device),
            toffolis=self._toffolis,
            t=self._t_cost,
        )

    def inverse(self) -> Construction:
        """Return the construction that undoes this one, |x>|result> → |x>|0>, in the same gate set.

        Its measurement keys are this one's with `inverse_` in front. It moves any moved inputs back:
        its `inputs` are this one's `final_inputs`, and its `final_inputs` are this one's `inputs`.
        """
        if self._unrolled:
            return self._unrolled.inverse()
        backward = dataclasses.replace(self, _phase=-self._phase)._repacked(
            undone(self._unpacked(), "inverse"), self._basis
        )
        layout = self.layout
        if layout.moved_inputs is not None:
            layout = dataclasses.replace(layout, inputs=self.final_inputs, moved_inputs=self.inputs)
        return dataclasses.replace(backward, claim=self.claim.inverted(), layout=layout)

    def with_key_prefix(self, prefix: str) -> Construction:
        """Return a copy with `prefix` and "_" before each measurement key, so that both fit in a circuit."""
        lead = checked_prefix(prefix)
        moments = (cirq.Moment.from_ops(*rekeyed(moment.operations, lead)) for moment in self._circuit)
        return dataclasses.replace(self, _circuit=cirq.FrozenCircuit.from_moments(*moments))

    def compile(self, gate_set: str | None = None) -> Construction:
        """Rewrite the circuit in a chip's own gates, and return it as a new construction.

        `gate_set` is "cz", "sqrt-iswap", "syc", "iswap" or "rzz", with `cirq.PhasedXZGate` on single qubits;
        or "clifford+t", for Clifford gates, T gates and the Z rotations that are neither. The default is the
        device's gate with the best fidelity or, with no figure for that, the shortest circuit. "rzz" has
        `cirq.ZZ**t` for 0 < t ≤ 1/2, and takes two fixed ones for a rotation by a symbol.

        No rotation is dropped, and the circuit has as many two-qubit moments as its two-qubit depth.
        Its `circuit` may lose the global phase, which these gates cannot hold; `to_qiskit` keeps that.
        A warning is given if the circuit needs feed-forward and the device's specification has none.
        """
        device = self.layout.device
        if gate_set is not None:
            compiled = self._lowered(basis_named(gate_set))
        else:
            native = compiling.own_bases(device)
            compiled = self if self._basis in native else self._best(native)
        compiling.warn_of_feed_forward(self._circuit, device)
        return compiled

    def to_qiskit(self) -> QuantumCircuit:
        """Return the compiled circuit for Qiskit, without final measurements. A back end runs it as it is.

        Unless it measures, it has the claim's global phase, so it can be given a control.

        Qubit i is the chip's qubit i, or on a device without numbers, `layout.sites[i]`. Its `metadata` holds
        the indices of each register, and of the `final_inputs`. Measure `metadata["readout"]` into a register
        to read the result as an integer: those are the outputs in Qiskit's order, lowest bit first.
        """
        bases = exported_bases(self.layout.device)
        is_ready = self._basis in bases or (self._basis and not self.layout.device.instructions)
        compiled = self if is_ready else self._best(bases)
        return to_qiskit(compiled._circuit, self.layout, compiled._phase)

    def save(self, path: PathLike, qasm_version: int = 3) -> None:
        """Write a .json file that `gridhwc.load` and `cirq.read_json` read back, or OpenQASM as .qasm."""
        contents = saved.Contents(*(getattr(self, field.name) for field in dataclasses.fields(self)))
        if suffix_of(path, CONSTRUCTIONS, "A construction") == ".qasm":
            return write_file(path, to_qasm(contents, str(self), qasm_version))
        write_file(path, to_json(saved.to_document(contents)))

    def draw(self, path: PathLike) -> None:
        """Write a picture of the layout as .svg, .png or .pdf, or the `stepper` as .html.

        With all-to-all coupling there is no layout to show, so the picture is of the stages.
        """
        from gridhwc.draw.export import save_picture

        if suffix_of(path, DRAWINGS, "A picture") == ".html":
            return write_file(path, self.stepper().html)
        save_picture(self._repr_svg_(), path)

    def stepper(self) -> Stepper:
        """Return a web page that steps through the circuit's layers. In a notebook it shows itself."""
        from gridhwc.draw.stepper import stepper_for

        return stepper_for(self._circuit, self.layout, self.stages, str(self), self._on_the_plane())

    @property
    def _basis(self) -> Basis | None:
        return BASES[self.gate_set] if self.gate_set else None

    @functools.cached_property
    def _compiled(self) -> dict[str, Construction]:
        return {}

    @functools.cached_property
    def _cost(self) -> counting.TwoQubitCost:
        return counting.two_qubit_cost(self._circuit.all_operations())

    @functools.cached_property
    def _t_cost(self) -> TCost:
        stages = [each.operations for each in self._unpacked()] if self._measures else None
        in_t_gates = self._basis is not None and self._basis.fault_tolerant
        return t_cost(stages or [self._circuit.all_operations()], compiled=in_t_gates)

    @functools.cached_property
    def _measures(self) -> bool:
        return measures(self._circuit.all_operations())

    @functools.cached_property
    def _unrolled(self) -> Construction | None:
        """This construction with its subcircuits unrolled, or None if it has none. Only files have them."""
        if not any(call for op in self._circuit.all_operations() if op.gate is None for call in calls_in(op)):
            return None
        parts = self._unpacked()
        rows = Unroller(keep_gates=True, compiling=True).moments(part.operations for part in parts)
        flat = (part._replace(operations=row) for part, row in zip(parts, rows, strict=True))
        return dataclasses.replace(self._repacked(flat, None), gate_set=self.gate_set)

    def _unpacked(self) -> list[Stage]:
        if self.stages:
            return unpacked(self._circuit, self.stages)
        return [Stage("", list(self._circuit.all_operations()), ())]

    def _lowered(self, basis: Basis) -> Construction:
        if self._unrolled:
            return self._unrolled._lowered(basis)
        if basis is self._basis:
            return self
        if basis.name not in self._compiled:
            # Measured stages are kept, since they are undone and verified one by one.
            source = self if self._measures else dataclasses.replace(self, stages=())
            self._compiled[basis.name] = source._repacked(source._unpacked(), basis)
        return self._compiled[basis.name]

    def _repacked(self, parts: Iterable[Stage], basis: Basis | None) -> Construction:
        device, dropped = self.layout.device, DroppedPhase()
        dropped.add(self._phase)
        circuit, stages = compiling.compiled(parts, basis, device, dropped) if basis else pack_stages(parts)
        gate_set = basis.name if basis else None
        return dataclasses.replace(
            self, _circuit=circuit, gate_set=gate_set, stages=self.stages and stages, _phase=dropped.total
        )

    def _native(self, basis: Basis) -> compiling.Native:
        lowered = self._lowered(basis)
        return compiling.Native(basis, lowered._circuit, lowered._cost)

    def _best(self, bases: list[Basis]) -> Construction:
        return self._lowered(compiling.best_compiled(bases, self._native, self.layout.device).basis)

    def _shortest(self, bases: list[Basis]) -> Construction:
        return min(map(self._lowered, bases), key=lambda option: option._cost)

    def _repr_svg_(self) -> str:
        if self.layout.device.all_to_all and self.stages:
            notes = captions.notes_on(self.claim, labelled=False)
            return blocks.draw(self.layout, self.stages, *self._caption(), notes)
        return self._on_the_plane()

    def _on_the_plane(self) -> str:
        return values.of_layout(self.layout, *self._caption(), captions.notes_on(self.claim, labelled=True))

    def _caption(self) -> tuple[str, list[str]]:
        figures = captions.size_of(self._circuit, self.gate_set is not None)
        if sum(map(len, self._circuit)) <= _MOST_COMPILED_FOR_A_PICTURE:
            basis = self._basis or self._best(exported_bases(self.layout.device))._basis or CZ
            figures = captions.cost_of(self._lowered(basis)._circuit, basis)
            if basis.fault_tolerant or self.evaluation == "phasing":
                figures += [
                    plural(self._t_cost.t_count, "T gate"),
                    plural(self._t_cost.rotations, "rotation"),
                ]
            if self.layout.device.errors and (fidelity := self.resources.fidelity) is not None:
                figures.append(f"estimated fidelity {fidelity:.2g}")
        return captions.caption_of(self.claim, self.layout, figures, self._how())

    def _how(self) -> str:
        compiled = f", compiled to {self.gate_set}" if self.gate_set else ""
        method = self.method + "".join(f" ({name}={value})" for name, value in self._options)
        ways = [] if self.method == "none" and self.evaluation else [f"method {method}"]
        ways += [f"evaluation {self.evaluation}"] if self.evaluation else []
        approximate = f", approximate to within {self.error_bound:.2g}" if self.error_bound else ""
        return f"{', '.join(ways)}{compiled}{approximate}"

    def __str__(self) -> str:
        text = f"{self.claim} on {self.layout.device.name}, {self._how()}"
        return text[0].upper() + text[1:]

    def __repr__(self) -> str:
        return f"<Construction: {self}>"


def assemble(
    stages: Iterable[Stage], layout: Layout, claim: Claim, method: str, **fields: Any
) -> Construction:
    """Pack a method's stages into a construction. Its layout lists and checks the couplers that they use."""
    circuit, packed = pack_stages(stages)
    return Construction(
        circuit,
        dataclasses.replace(layout, couplers=couplers_of(circuit.all_operations())),
        claim,
        method,
        stages=packed,
        _toffolis=toffoli_count(circuit.all_operations()),
        **fields,
    )

"""Each claim as a textbook writes it, on no chip: Fourier adders, a phase on each pair, or on each parity.

These forms serve wherever no builder places the gate. They have the exact global phase. Their gates are H, X,
CNOT, and powers of Z with any number of controls, which each framework splits in its own way.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import cirq
import numpy as np
import sympy

from gridhwc.circuits.cost import MAX_OPERATIONS
from gridhwc.claims import spectrum
from gridhwc.claims.claim import Claim
from gridhwc.claims.constraints import ConstraintClaim
from gridhwc.claims.phases import PhaseClaim
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.spectrum import Curve
from gridhwc.claims.states import StateClaim
from gridhwc.claims.tables import IntervalTable
from gridhwc.claims.tally import set_bits
from gridhwc.errors import brief, problem
from gridhwc.evaluations.constraints import plan_of
from gridhwc.gates.phases import Operations, Qubits, constant_phase, phase_where
from gridhwc.gates.unary import prepare

# Any function of n inputs is a phase on each of their 2^n parities, which needs no workspace. That is the
# best form up to the first n, a fair one up to the second, and a last resort up to the third.
_PARITIES_ARE_BEST, _PARITIES_ARE_FAIR, _PARITIES_ARE_BEARABLE = 4, 5, 10


class Wires(NamedTuple):
    """The qubits of a form. It acts where all `controls` are 1, and leaves the `workspace` in |0>."""

    controls: Qubits
    inputs: Qubits
    targets: Qubits
    workspace: Qubits


class Form(NamedTuple):
    """One way to write an oracle or a phase, and the number of clean qubits that it needs."""

    workspace: int
    write: Callable[[Wires], Operations]


def workspace_range(claim: Claim, frugal: bool = False) -> tuple[int, int]:
    """Return the fewest clean qubits that will do for `textbook`, and how many its best form takes."""
    if claim.counts or claim.prepares:
        return 0, 0
    needs = [form.workspace for form in _forms(claim.unsigned, frugal)]
    return min(needs), needs[0]


def textbook(
    claim: Claim,
    control_values: Sequence[int],
    qubits: Qubits,
    workspace: Qubits = (),
    *,
    frugal: bool = False,
    any_outputs: bool = False,
) -> Operations:
    """Return the best form of an uncontrolled claim, under these controls, that the clean `workspace` allows.

    `qubits` are the controls, the inputs, and the outputs with the top bit first. `frugal` accepts far more
    gates if that saves the workspace. With `any_outputs`, a count does not rely on its outputs being |0>.
    """
    first, last = len(control_values), len(control_values) + claim.n
    controls, inputs, outputs = qubits[:first], qubits[first:last], qubits[last:]
    flips = [cirq.X(qubit) for qubit, value in zip(controls, control_values, strict=True) if not value]
    if isinstance(claim, StateClaim):
        preparing = prepare(claim, outputs, controls)
        return [*flips, *(undone(preparing) if claim.inverse else preparing), *flips]
    if claim.counts:
        adding = add(claim.weights, inputs, outputs[::-1], 0, controls, not (any_outputs or controls))
        return [*flips, *(undone(adding) if claim.inverse else adding), *flips]
    forms = _forms(claim.unsigned, frugal)
    if (form := next((each for each in forms if each.workspace <= len(workspace)), None)) is None:
        needed = min(each.workspace for each in forms)
        raise problem(
            "The circuit has too few idle qubits for a gate's workspace.",
            f'Add some that no gate touches: circuit.add_register(AncillaRegister({needed}, "spare")).\n'
            "Qiskit lends them only outside control flow, and if qubits_initially_zero is left True.\n"
            "Or call gridhwc.place(circuit, device), which uses the chip's idle qubits.",
            gate=claim,
            needed=needed,
            idle=len(workspace),
        )
    flips += [cirq.X(qubit) for qubit, weight in zip(inputs, claim.weights, strict=True) if weight < 0]
    return [*flips, *form.write(Wires(controls, inputs, outputs, workspace[: form.workspace])), *flips]


def add(
    weights: Sequence[int],
    inputs: Qubits,
    register: Qubits,
    offset: int = 0,
    controls: Qubits = (),
    starts_at_zero: bool = True,
) -> Operations:
    """Add the weighted sum and the offset to a register whose lowest bit is first (Draper, 2000)."""
    n, width = len(inputs), len(register)
    if (n + width) * width > MAX_OPERATIONS:
        way_out = "Use fewer inputs, or smaller weights."
        raise problem("The gate's adder is too large to write out.", way_out, inputs=brief(n), bits=width)
    readout: Operations = []
    for high, qubit in enumerate(register):
        for low in range(high):
            readout += phase_where([register[low], qubit], Fraction(-1, 1 << high - low))
        readout.append(cirq.H(qubit))
    found = list(cirq.H.on_each(register)) if starts_at_zero else undone(readout)
    for bit, qubit in enumerate(register):
        found += phase_where([*controls, qubit], Fraction(offset, 1 << bit))
    # Each input meets the bits one step after the input before it, so that they overlap in time.
    for step, bit in itertools.product(range(n + width), range(width)):
        if 0 <= (index := step - bit) < n:
            found += phase_where(
                [*controls, inputs[index], register[bit]], Fraction(weights[index], 1 << bit)
            )
    return found + readout


def undone(operations: Operations) -> Operations:
    return [op if op.gate in (cirq.H, cirq.X) else cirq.inverse(op) for op in reversed(operations)]


def _constant_phase(wires: Wires, half_turns: Any) -> Operations:
    return constant_phase(wires.controls, wires.inputs[0], half_turns)


def _forms(claim: Claim, frugal: bool) -> list[Form]:
    """Return the forms of an oracle or a phase that has no negative weight, with the best first."""
    if isinstance(claim, PhaseClaim):
        return _phase_forms(claim, [claim.curve], claim.sum_bits, frugal)
    if isinstance(claim, ConstraintClaim):
        return _constraint_forms(claim, frugal)
    assert isinstance(claim, PredicateClaim)
    if table := claim.interval:
        steps = [step for step in (table.start, table.stop) if 0 < step < table.size]
        return _step_forms(claim, bool(table[0]), steps, frugal)
    rows = claim.values
    if len(rows) == 1 and len(steps := (np.flatnonzero(np.diff(rows[0])) + 1).tolist()) <= 1:
        return _step_forms(claim, bool(rows[0, 0]), steps, frugal)
    bits = max(1, claim.period_bits)
    return _phase_forms(claim, [_curve(np.arange(len(row)), row) for row in rows], bits, frugal)


def _curve(sums: np.ndarray, signs: np.ndarray) -> Curve:
    """Return a function's values as angles: a sign is half a turn."""
    return Curve((sympy.S.One,), sums, signs[None].astype(float), np.zeros(1))


def _each_as_a_sign(wires: Wires, signs: Sequence[Callable[[Wires], Operations]]) -> Operations:
    """Write each function's sign. Between Hadamards, a target is one more control of its own sign."""
    if not wires.targets:
        return signs[0](wires)
    return [
        op
        for sign, target in zip(signs, wires.targets, strict=True)
        for op in (cirq.H(target), *sign(wires._replace(controls=[*wires.controls, target])), cirq.H(target))
    ]


def _phase_forms(claim: Claim, curves: Sequence[Curve], bits: int, frugal: bool) -> list[Form]:
    """Return the forms of angles, or of several signs, that depend on the sum's low `bits` alone."""

    def directly(write: Callable[..., Operations]) -> Form:
        signs = [functools.partial(write, curve, claim.weights) for curve in curves]
        return Form(0, lambda wires: _each_as_a_sign(wires, signs))

    def by_counting(wires: Wires) -> Operations:
        adding, powers = add(claim.weights, wires.inputs, wires.workspace), [1 << b for b in range(bits)]
        write = _on_pairs if is_quadratic else _on_register
        middle = [functools.partial(write, curve, powers) for curve in curves]
        return [*adding, *_each_as_a_sign(wires._replace(inputs=wires.workspace), middle), *undone(adding)]

    if all(spectrum.polynomial(curve, 1) is not None for curve in curves):
        return [directly(_on_pairs)]
    n, counting = claim.counted_inputs, Form(bits, by_counting)
    if is_quadratic := all(spectrum.polynomial(curve, 2) is not None for curve in curves):
        # The number of controlled phases in each form decides.
        pairs_win = n * (n - 1) <= 4 * n * bits + 3 * bits * (bits - 1) or frugal
        return [directly(_on_pairs)] if pairs_win else [counting, directly(_on_pairs)]
    return _with_parities(claim, counting, directly(_on_inputs), frugal)


def _with_parities(claim: Claim, counting: Form, parities: Form, frugal: bool) -> list[Form]:
    if claim.n <= (_PARITIES_ARE_BEARABLE if frugal else _PARITIES_ARE_BEST):
        return [parities]
    return [counting, parities] if claim.n <= _PARITIES_ARE_FAIR else [counting]


def _step_forms(claim: PredicateClaim, at_zero: bool, steps: Sequence[int], frugal: bool) -> list[Form]:
    """Return the forms of a function that changes only on reaching each of these sums."""
    size, lightest = claim.sum_range[1] + 1, min(weight for weight in claim.weights if weight)
    # A step next to either end of the range singles out one input pattern: all zeros or all ones.
    widths = [(max(s, size - s) - 1).bit_length() + 1 if lightest < s < size - lightest else 0 for s in steps]

    def sign(wires: Wires) -> Operations:
        found, constant = list[cirq.Operation](), at_zero
        counted = list(itertools.compress(wires.inputs, claim.weights))
        for step, width in zip(steps, widths, strict=True):
            if width:  # The top bit of sum + offset tells whether the sum has reached the step.
                there = add(claim.weights, wires.inputs, wires.workspace[:width], (1 << width - 1) - step)
                read = [wires.workspace[width - 1]]
            else:
                there, read = cirq.X.on_each(counted) if step <= lightest else [], counted
                constant ^= step <= lightest
            found += [*there, *phase_where([*read, *wires.controls], 1), *undone(there)]
        return found + _constant_phase(wires, int(constant))

    def by_parities(wires: Wires) -> Operations:
        sums = np.unique(_sums(claim.weights))
        table = claim.interval or IntervalTable(size, *((0, steps[0]) if at_zero else (steps[0], size)))
        return _each_as_a_sign(
            wires, [functools.partial(_on_inputs, _curve(sums, table[sums]), claim.weights)]
        )

    comparing = Form(max(widths, default=0), lambda wires: _each_as_a_sign(wires, [sign]))
    return _with_parities(claim, comparing, Form(0, by_parities), frugal) if any(widths) else [comparing]


def _constraint_forms(claim: ConstraintClaim, frugal: bool) -> list[Form]:
    """Return the forms of several constraints: an adder for each sum, and a sign on all their flags."""
    if not claim.bands:
        return _step_forms(claim.predicates[0], claim.bands is not None, [], frugal)
    counts, flags = plan_of(claim.bands)

    def sign(wires: Wires) -> Operations:
        qubits, free, there = [*wires.inputs, *wires.workspace], iter(wires.workspace), list[cirq.Operation]()
        for _, weights, bits, offset in counts:
            offset -= sum(weight for weight in weights.values() if weight < 0)
            register = list(itertools.islice(free, bits))
            there += add([*weights.values()], [qubits[wire] for wire in weights], register, offset)
        there += [cirq.X(qubits[wire]) for wire, bit in flags.items() if not bit]
        return [*there, *phase_where([*wires.controls, *(qubits[wire] for wire in flags)], 1), *undone(there)]

    def by_parities(wires: Wires) -> Operations:
        cases = np.arange(1 << claim.n)
        met = claim.holds(cases >> np.arange(claim.n)[:, None] & 1).all(axis=0)
        return _each_as_a_sign(wires, [functools.partial(_on_parities, _curve(cases, np.asarray(met)))])

    counting = Form(sum(count.bits for count in counts), lambda wires: _each_as_a_sign(wires, [sign]))
    return _with_parities(claim, counting, Form(0, by_parities), frugal) if counts else [counting]


def _on_pairs(curve: Curve, weights: Sequence[int], wires: Wires) -> Operations:
    """Apply a quadratic angle, as a phase on each input and on each pair of inputs."""
    factors = spectrum.polynomial(curve, 1)
    factors = spectrum.polynomial(curve, 2) if factors is None else factors
    assert factors is not None
    constant, slope, bend = factors
    alone = functools.cache(lambda a: curve.combined((slope + bend * a) * a))
    both = functools.cache(lambda product: curve.combined(2 * product * bend))
    inputs = [(qubit, weight) for qubit, weight in zip(wires.inputs, weights, strict=True) if weight]
    found = _constant_phase(wires, curve.combined(constant))
    for qubit, a in inputs:
        found += phase_where([*wires.controls, qubit], alone(a))
    if bend.any() and len(inputs) ** 2 > 2 * MAX_OPERATIONS:
        way_out = "Use fewer inputs, or call gridhwc.place(circuit, device), which counts first."
        raise problem("The gate has too many pairs of inputs to write out.", way_out, inputs=len(inputs))
    for (first, a), (second, b) in itertools.combinations(inputs, 2) if bend.any() else ():
        found += phase_where([*wires.controls, first, second], both(a * b))
    return found


def _sums(weights: Sequence[int]) -> np.ndarray:
    """Return the sum for every pattern of the inputs, with input i as bit i of the index."""
    sums = np.zeros(1, dtype=np.int64 if sum(weights) < 2**62 else object)
    for weight in weights:
        sums = np.concatenate([sums, sums + weight])
    return sums


def _on_inputs(curve: Curve, weights: Sequence[int], wires: Wires) -> Operations:
    """Apply any angle of the sum, as a phase on each parity of the inputs."""
    values = curve.values[:, np.searchsorted(curve.sums, _sums(weights))]
    return _on_parities(curve._replace(sums=np.arange(values.shape[1]), values=values), wires)


def _on_register(curve: Curve, powers: Sequence[int], wires: Wires) -> Operations:
    """Apply any angle of a number, as a phase on each parity of its bits."""
    held = curve.sums < 2 * powers[-1]
    return _on_parities(curve._replace(sums=curve.sums[held], values=curve.values[:, held]), wires)


def _on_parities(curve: Curve, wires: Wires) -> Operations:
    """Gather each parity on its last qubit and turn that. In Gray code, most take only one CNOT."""
    qubits, parities = wires.inputs, spectrum.parities(curve, len(wires.inputs))
    constant = curve.combined(parities[0])
    if wires.controls:  # The last control joins the parities, which is cheaper than controlling each phase.
        parities, constant = spectrum.controlled(parities, len(qubits)), 0
        qubits, wires = [*qubits, wires.controls[-1]], wires._replace(controls=wires.controls[:-1])
    turns, found = spectrum.exponents(curve, parities), _constant_phase(wires, constant)
    for length, masks in itertools.groupby(sorted(turns, key=_gray_rank), key=int.bit_length):
        gatherer, held = qubits[length - 1], 1 << length - 1
        for mask in masks:
            found += [cirq.CNOT(qubits[bit], gatherer) for bit in set_bits(mask ^ held)]
            found += phase_where([*wires.controls, gatherer], turns[mask])
            held = mask
        found += [cirq.CNOT(qubits[bit], gatherer) for bit in set_bits(held)[:-1]]
    return found


def _gray_rank(mask: int) -> int:
    """Return the mask's place in the Gray code."""
    return mask and mask ^ _gray_rank(mask >> 1)

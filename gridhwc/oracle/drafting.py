"""An oracle around any counter, with an evaluation that needs no measurement."""

import dataclasses
import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cirq

from gridhwc.blueprints.choosing import Candidate
from gridhwc.blueprints.evaluations import LINEAR, MONOMIALS, ONE_HOT, SELECTORS
from gridhwc.blueprints.methods import ADAPTING
from gridhwc.blueprints.oracles import Evaluation
from gridhwc.claim import Claim
from gridhwc.gadgets import compact, monomials, one_hot
from gridhwc.layout import Layout, Patch, Site
from gridhwc.layout.joining import joined
from gridhwc.layout.moving import arrange, gather, moved
from gridhwc.layout.sites import distance, position
from gridhwc.oracle import constant_depth
from gridhwc.stages import Part, compute, move
from gridhwc.weight import chooser
from gridhwc.weight.draft import Draft, around, require_room
from gridhwc.weight.request import NoRoom, Request
from gridhwc.weight.siting import free_sites, loose_inputs


class Ends(NamedTuple):
    """The qubits that an oracle has beside its inputs."""

    control: Site | None
    targets: tuple[Site, ...]

    @property
    def sites(self) -> list[Site]:
        return [*([] if self.control is None else [self.control]), *self.targets]

    @property
    def each(self) -> Sequence[Site | None]:
        """For each function, its target, or None for a sign."""
        return self.targets or [None]


def draft(request: Request, option: Candidate) -> Draft:
    evaluation = option.evaluation
    assert evaluation is not None
    require_room(request, option)
    if evaluation.name == SELECTORS:
        return constant_depth.build(request, option)
    if evaluation.name == LINEAR:
        return _linear(request, evaluation)
    # The Fourier counter fills its patch, so it keeps places for the ends beside its outputs.
    n, idle = len(request.weights), request.unplaced
    idle *= option.choice.method in ADAPTING and request.inputs is None
    counting = dataclasses.replace(
        request.for_counter(),
        weights=request.weights + (0,) * idle,
        bits=evaluation.bits,
        offset=evaluation.offset,
        idle=idle,
        max_lanes=request.max_lanes and request.max_lanes - evaluation.bits,
    )
    own = option.outline.ancillas - evaluation.bits - evaluation.cost.ancillas
    counter = chooser.draft(counting, Candidate(option.choice, option.outline._replace(ancillas=own)))
    shape, (parts, register) = counter.layout, counter.halfway or (counter.parts, counter.layout.outputs)
    spare = itertools.chain(shape.inputs[n:], free_sites(request, register[0], set(shape.sites)))
    ends, inputs = _ends(request, spare), shape.inputs[:n]
    clean = tuple(itertools.islice(spare, evaluation.cost.ancillas))
    patches: tuple[Patch, ...] = ()
    if evaluation.name == MONOMIALS:
        middle, rectangle = _by_monomials(evaluation, register[::-1], ends, shape, option.choice.method)
        patches = (rectangle,)
    else:
        operations = []
        for row, target in zip(evaluation.values, ends.each, strict=True):
            if evaluation.name == ONE_HOT:
                if any(_cut(site, shape) for site in (*register, *inputs, *ends.sites, *clean)):
                    raise NoRoom
                operations += one_hot.evaluate(row, register[::-1], target, ends.control, clean, inputs)
            else:
                operations += compact.evaluate(row, register[::-1], target, ends.control, shape.device)
        middle = [_evaluating(operations, evaluation, register[::-1], ends)]
    return _finished(
        around(parts, *middle), shape, inputs, ends, (*shape.outputs, *shape.ancillas, *clean), patches
    )


def _cut(site: Site, layout: Layout) -> bool:
    return any(site in pair for pair in layout.device.dead_couplers)


def _ends(request: Request, spare: Iterable[Site]) -> Ends:
    assert request.oracle is not None
    found = list(itertools.islice(spare, request.unplaced))
    if len(found) < request.unplaced:
        raise NoRoom
    control = request.control or (found.pop() if request.oracle.controlled else None)
    return Ends(control, tuple(found) if request.outputs is None else request.outputs)


def _evaluating(
    operations: Sequence[cirq.Operation], evaluation: Evaluation, register: Sequence[Site], ends: Ends
) -> Part:
    claim = Claim(
        tuple(1 << bit for bit in range(len(register))),
        tables=tuple(map(tuple, evaluation.values.astype(int).tolist())),
        phase=not ends.targets,
        controlled=ends.control is not None,
    )
    return Part(
        "evaluate", operations, [compute(claim, [*register, *ends.sites[: claim.controlled]], ends.targets)]
    )


def _by_monomials(
    evaluation: Evaluation, register: Sequence[Site], ends: Ends, layout: Layout, method: str
) -> tuple[list[Part], Patch]:
    """The rectangle lies on the counter's own sites, and the register comes to its dock."""
    shape, device = evaluation.rectangle, layout.device
    assert shape is not None
    tokens = monomials.dock_order(shape, register, ends.sites)
    above = -min(row for row, _ in shape.dock(len(tokens)))
    rows, cols = zip(*map(position, layout.sites), strict=True)
    top, left = (
        (min(rows) + max(rows) - shape.rows + above + 1) // 2,
        (min(cols) + max(cols) - shape.span + 1) // 2,
    )
    if method in ("tour", "blocked"):
        top, left = (min(rows) + above if method == "tour" else max(rows) + 1 - shape.rows), min(cols)

    def at(point: tuple[int, int]) -> Site:
        return Site(top + point[0], left + point[1])

    dock, area = list(map(at, shape.dock(len(tokens)))), Site.rect(shape.rows, shape.columns, top, left)
    covered = {*dock, *area}
    if any(site not in device or _cut(site, layout) for site in covered):
        raise NoRoom
    swaps = gather(joined({*layout.sites, *tokens, *covered}, device), tokens, dock[::-1])
    swaps += arrange(dict(zip(moved(tokens, swaps), dock, strict=True)), device)
    operations = monomials.evaluate(
        evaluation.values, shape, len(ends.targets), ends.control is not None, at, device
    )
    docked = Ends(ends.control and moved([ends.control], swaps)[0], tuple(moved(ends.targets, swaps)))
    parts = around(
        [Part("bring the weight to the monomials", [cirq.SWAP(*swap) for swap in swaps], [move(swaps)])],
        _evaluating(list(operations), evaluation, moved(register, swaps), docked),
    )
    return parts, Patch(area, device, root=area[0], name="monomials")


def _linear(request: Request, evaluation: Evaluation) -> Draft:
    """Constants and parities. Only a controlled parity with a target has to be written down, on an input."""
    inputs, spare = loose_inputs(request)
    ends, device, operations = _ends(request, spare), request.device, list[cirq.Operation]()
    for row, target in zip(evaluation.values, ends.each, strict=True):
        odd = inputs if row[0] != row[1] else ()
        if ends.control and target and odd:
            nearest = min(inputs, key=functools.partial(distance, target))
            adding = compact.xor_into(nearest, set(inputs) - {nearest}, device)
            operations += [*adding, *compact.evaluate(row, [nearest], target, ends.control, device), *adding]
            continue
        operations += compact.evaluate(row[:1], [], target, ends.control, device)
        if target:
            operations += compact.xor_into(target, odd, device)
        elif ends.control and odd:
            operations += [
                cirq.H(ends.control),
                *compact.xor_into(ends.control, odd, device),
                cirq.H(ends.control),
            ]
        else:
            operations += cirq.Z.on_each(odd)
    effect = compute(request.claim, [*inputs, *ends.sites[: request.claim.controlled]], ends.targets)
    return _finished(
        [Part("evaluate", operations, [effect])], Layout(device, inputs, ()), inputs, ends, (), ()
    )


def _finished(
    parts: Sequence[Part],
    shape: Layout,
    inputs: tuple[Site, ...],
    ends: Ends,
    ancillas: tuple[Site, ...],
    patches: tuple[Patch, ...],
) -> Draft:
    """Every site that the gates pass through is borrowed."""
    touched: set[Site] = {qubit for part in parts for op in part.operations for qubit in op.qubits}  # type: ignore[misc]
    borrowed = touched.union(shape.sites, *patches).difference(inputs, ends.sites, ancillas)
    layout = dataclasses.replace(
        shape,
        inputs=inputs,
        outputs=ends.targets,
        ancillas=ancillas,
        borrowed=tuple(sorted(borrowed, key=position)),
        control=ends.control,
        patches=shape.patches + patches,
    )
    return Draft(parts, layout)

"""An oracle around a constant-depth counter: a selector for each weight at which a function is 1."""

from fractions import Fraction

from gridhwc.blueprints.choosing import Candidate
from gridhwc.blueprints.crossbar import Step, around
from gridhwc.blueprints.evaluations import Lookup
from gridhwc.weight import pyramid
from gridhwc.weight.draft import Draft
from gridhwc.weight.pyramid import Plan, Region
from gridhwc.weight.request import Request


def build(request: Request, option: Candidate) -> Draft:
    assert request.oracle is not None and option.evaluation is not None
    levels, counter = pyramid.plan_for(request, option)
    bits, values = counter.outputs[::-1], option.evaluation.values
    lookup = Lookup(len(bits), request.oracle, *bits[-1])
    literals, counting = lookup.literals, [step for level in levels for step in level]
    if request.device.all_to_all:
        literals[: len(bits)] = bits
    else:
        copies = [(bit, literal, Fraction(1)) for bit, literal in zip(bits, literals, strict=False)]
        counting.append(Step("fetch the weight", copies, {}, literals[: len(bits)], literals[: len(bits)]))
    rows = range(bits[0][0], lookup.row + 1 + lookup.rows(values))
    plan = Plan(
        around(counting, *lookup.steps(values, literals)),
        counter.inputs,
        lookup.targets,
        [*counter.regions, Region("selectors", rows, range(lookup.margin, lookup.margin + lookup.columns))],
        counter.paths,
        literals[len(bits) :],
    )
    return pyramid.drafted(plan, request, option.outline.ancillas)

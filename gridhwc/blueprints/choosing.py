"""From a caller's plain options to the methods and settings that could serve them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from gridhwc.blueprints.methods import ADAPTING, METHODS, Choice, Job
from gridhwc.blueprints.oracles import Evaluation, Planner
from gridhwc.blueprints.outline import Outline, Tally, all_ones, counted, size_of
from gridhwc.blueprints.size_limit import MAX_OPERATIONS, require_size
from gridhwc.blueprints.tables import Oracle
from gridhwc.errors import brief, flag, known_name, plural, problem, real_number, whole_number

_SETTINGS = ("block_size", "levels", "epsilon")


class Candidate(NamedTuple):
    choice: Choice
    outline: Outline
    evaluation: Evaluation | None = None


def checked_job(
    tally: Tally,
    options: Mapping[str, Any],
    in_place: bool = False,
    oracle: Oracle | None = None,
    control: object = None,
) -> Job:
    """The job, as far as it can be known without the device. It is then on a grid."""
    method = known_name(options.get("method", "auto"), "method", ["auto", *METHODS])
    for name in _SETTINGS:
        if options.get(name) is not None and (method == "auto" or name not in METHODS[method].options):
            takers = [other for other, entry in METHODS.items() if name in entry.options]
            raise problem(
                f'The method "{method}" takes no {name}.', f"Leave it out, or use {either(takers)}."
            )

    def number(name: str, least: int, default: int | None = None) -> int | None:
        return default if options.get(name) is None else whole_number(options[name], name, least)

    return Job(
        tally,
        method=method,
        dynamic=flag(options.get("dynamic", False), "dynamic")
        or (method != "auto" and METHODS[method].dynamic),
        pinned=in_place or options.get("outputs") is not None or not isinstance(control, bool | None),
        block_size=_block_size(options.get("block_size"), size_of(tally)),
        levels=_levels(number("levels", 1), options.get("epsilon")),
        max_ancillas=number("max_ancillas", 0),
        frugal=in_place and method == "auto" and options.get("max_ancillas") is None,
        tolerance=_tolerance(options.get("tolerance")),
        oracle=oracle,
        max_operations=number("max_operations", 1, MAX_OPERATIONS),
    )


def _block_size(given: Any, n: int) -> int | None:
    if given is None:
        return None
    if isinstance(given, bool) or not hasattr(given, "__index__") or not 2 <= given <= n:
        way_out = (
            f"Pass one from 2 to {brief(n)}, or leave it out." if n > 1 else "With one input, leave it out."
        )
        raise problem(
            "block_size must be a whole number from 2 to the number of inputs.", way_out, given=brief(given)
        )
    return int(given)


def _tolerance(given: Any) -> float:
    if not 0 <= (tolerance := 0.0 if given is None else real_number(given, "tolerance", 0.01)) < 1:
        raise problem("tolerance must be at least 0, and below 1.", "Pass one such as 0.01.", given=tolerance)
    return tolerance


def _levels(levels: int | None, epsilon: Any) -> int | None:
    if epsilon is None:
        return levels
    if levels is not None:
        raise problem("levels and epsilon say the same thing.", "Pass one: epsilon means levels=⌈1/epsilon⌉.")
    if real_number(epsilon, "epsilon", 0.5) <= 0:
        raise problem("epsilon must be a number above 0.", "Pass one such as 0.5.", given=brief(epsilon))
    return max(1, math.ceil(round(1 / max(float(epsilon), 1e-3), 9)))


def candidates(job: Job) -> list[Candidate]:
    """The settings within the job's limits: a named method's default first, then by rising depth."""
    require_size(size_of(counted(job.tally)), job.max_operations)
    suited = [name for name in METHODS if not _objection(job, name)]
    if job.method != "auto" and job.method not in suited:
        raise problem(f'The method "{job.method}" {_objection(job, job.method)}.', f"Use {either(suited)}.")
    found = [
        Candidate(choice, METHODS[name].outline(job, choice) if job.width else Outline(0, 0, 0, 0))
        for name in (suited if job.method == "auto" else [job.method])
        for choice in _choices(job, name)
    ]
    if job.oracle is not None:
        planner = Planner(job)
        found = [Candidate(*each) for counter in found for each in planner.options(*counter[:2])]
        found += [Candidate(*each) for each in planner.uncounted() if job.method == "auto"]
    start = 0 if job.method in ("auto", *ADAPTING) else 1
    found[start:] = sorted(found[start:], key=lambda each: (each.outline.cz_depth, each.outline.ancillas))
    cap, limit = job.max_ancillas, job.max_operations
    cap = min(each.outline.ancillas for each in found) if job.frugal else cap
    lean = [each for each in found if cap is None or each.outline.ancillas <= cap]
    if not lean:
        least = min(found, key=lambda each: each.outline.ancillas)
        raise problem(
            f'The method "{job.method}" needs more ancillas than max_ancillas allows.',
            f"Raise it to {least.outline.ancillas} or more"
            + ("." if job.oracle else ', or use method="fourier", which needs none.'),
            needed=plural(least.outline.ancillas, "ancilla") + least.choice.settings(", with "),
            max_ancillas=cap,
        )
    require_size(min(each.outline.operations for each in lean), limit)
    return [each for each in lean if limit is None or each.outline.operations <= limit]


def least_depth(option: Candidate) -> float:
    """An outline's depth is at most 15% high, and some layers more for a small circuit."""
    depth = option.outline.cz_depth
    if option.outline.exact:
        return depth
    levelled = option.outline.measurements and option.choice.method != "dynamic-fourier"
    return depth / 1.15 if levelled else max(depth / 1.15 - 16, 0.5)


def _choices(job: Job, name: str) -> list[Choice]:
    listing = METHODS[name].choices
    fixed = job.block_size or job.levels
    return [Choice(name, job.block_size, job.levels)] if fixed or listing is None else listing(job)


def _objection(job: Job, name: str) -> str:
    method = METHODS[name]
    if method.dynamic and not job.dynamic:
        return "measures"
    if job.width > method.widest:
        return f"needs a qubit for each value of the sum, and takes sums of up to {method.widest} bits"
    if job.all_to_all and not method.all_to_all:
        return "is for grids only"
    if job.pinned and method.fixed_layout and not job.all_to_all:
        return "has a fixed layout, so it chooses its own qubits"
    if not method.weighted and not all_ones(job.tally):
        return "counts ones, and takes no other weights"
    return ""


def either(methods: list[str]) -> str:
    return " or ".join(f'method="{name}"' for name in methods)

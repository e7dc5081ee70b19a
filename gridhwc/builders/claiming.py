"""Checking what is to be computed: the weights, and any function or phase of their sum."""

from collections.abc import Iterable

import cirq

from gridhwc.claims.angles import AngleLike, angles_of, rounding_of
from gridhwc.claims.fitting import fit_quadratic
from gridhwc.claims.functions import Function, tables_of
from gridhwc.claims.phases import PhaseClaim
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.sums import SumClaim
from gridhwc.claims.tally import Runs, all_ones, runs_of
from gridhwc.devices.sites import is_number
from gridhwc.errors import GridhwcError, brief, flag, listed, plural, problem, whole_number


def checked_runs(weights: Iterable[int] | None, n: int | None = None) -> Runs:
    """Return a caller's weights as runs, checked against any number n of inputs. None means n ones."""
    if weights is None and n is not None:
        return ((1, n),)
    given = listed(weights, "the weights", "[3, 1, 4]")
    if n is not None and len(given) != n:
        raise problem(
            "Each input needs one weight.", f"Pass {plural(n, 'weight')}.", inputs=n, weights=len(given)
        )
    if not given:
        raise problem("There are no weights to add.", "Pass at least one, such as [3, 1, 4].")
    if isinstance(given[0], cirq.Qid):
        raise problem("The weights must be numbers, not qubits.", "Pass weights=[3, 1, 4] and inputs=[...].")
    return runs_of(whole_number(weight, f"Weight {index}", None) for index, weight in enumerate(given))


def checked_oracle(
    runs: Runs, function: Function | Iterable[Function], phase: object, control: object
) -> PredicateClaim:
    controlled, (least, greatest) = _is_controlled(control), _varying_range(runs)
    return PredicateClaim(
        runs, tables_of(function, greatest, least, not all_ones(runs)), flag(phase, "phase"), controlled
    )


def checked_phase(runs: Runs, angle: AngleLike, control: object) -> PhaseClaim:
    controlled = _is_controlled(control)
    given = angles_of(angle, *_varying_range(runs), runs)
    angles, moved = fit_quadratic(given, runs)
    return PhaseClaim(runs, angles, controlled, max(moved, rounding_of(angle, given, runs)))


def _varying_range(runs: Runs) -> tuple[int, int]:
    if not any(weight for weight, _ in runs):
        raise problem("Every weight is zero, so the sum never changes.", "Give an input another weight.")
    return SumClaim(runs).sum_range


def _is_controlled(control: object) -> bool:
    if not isinstance(control, bool | None) and not hasattr(control, "row") and not is_number(control):
        raise not_a_control(control)
    return control is not None and control is not False


def not_a_control(given: object) -> GridhwcError:
    way_out = 'Pass a cirq.GridQubit, or True to let the builder choose: --control "4,5" or --control auto.'
    return problem("control must be one qubit.", way_out, given=brief(given))

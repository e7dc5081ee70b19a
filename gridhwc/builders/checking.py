"""From a caller's arguments to a claim, a job and a policy. Every argument is checked here, once."""

import math
import warnings
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypedDict

import cirq

from gridhwc import states
from gridhwc.builders.candidates import Policy, one_of
from gridhwc.builders.no_room import require_bare_room
from gridhwc.circuits.bases import CHIP_BASES, pricing_bases
from gridhwc.circuits.cost import MAX_OPERATIONS
from gridhwc.claims.angles import AngleLike, angles_of, rounding_of
from gridhwc.claims.claim import Claim
from gridhwc.claims.constraints import ConstraintClaim, ConstraintsLike, checked_constraints
from gridhwc.claims.functions import Function, tables_of
from gridhwc.claims.phases import PhaseClaim
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.spectrum import fit_quadratic
from gridhwc.claims.states import StateClaim
from gridhwc.claims.sums import SumClaim, checked_modulus
from gridhwc.claims.tally import Runs, all_ones, runs_of
from gridhwc.counters import METHODS
from gridhwc.counters.method import Settings
from gridhwc.devices import Avoid, Device, DeviceLike, Site, SiteLike, get_device
from gridhwc.devices.abilities import lacking_to_measure, require_gates
from gridhwc.devices.calibration import CalibrationLike, calibrated
from gridhwc.devices.sites import is_number
from gridhwc.errors import (
    GridhwcError,
    brief,
    flag,
    known_name,
    listed,
    plural,
    problem,
    real_number,
    unknown_name,
    whole_number,
)
from gridhwc.jobs import Job, Objective, Placement
from gridhwc.jobs.objectives import objective_kind

# Why each of these keywords has no meaning for a state.
_NOT_FOR_A_STATE = {
    "dynamic": "no method of preparing one measures",
    "move_inputs": "it has no inputs",
    "tolerance": "each of its rotations sets an amplitude, so none is dropped",
    **dict.fromkeys(("modulus", "weights", "block_size", "levels", "epsilon"), "nothing is counted"),
    **dict.fromkeys(("function", "angle", "constraints", "phase"), "it is not an oracle or a phase"),
    "control": "only oracles and phases are built with one",
}


class Options(TypedDict, total=False):
    """The keywords that every builder takes."""

    device: DeviceLike
    avoid: Avoid
    occupied: Iterable[SiteLike]
    outputs: Iterable[SiteLike] | None
    dynamic: bool
    method: str
    max_ancillas: int | None
    max_operations: int | None
    block_size: int | None
    levels: int | None
    epsilon: float | None
    calibration: CalibrationLike
    tolerance: float | None
    objective: str | None
    move_inputs: bool
    modulus: int | None


def count_and_sites(
    inputs: int | Iterable[SiteLike], what: str = "inputs"
) -> tuple[int, tuple[SiteLike, ...] | None]:
    """Return the number of inputs, and their sites if the caller listed those."""
    scalar = isinstance(inputs, str | bytes) or getattr(inputs, "ndim", None) == 0
    if isinstance(inputs, Iterable) and not scalar:
        sites = listed(inputs, f"the {what}", "cirq.GridQubit.rect(2, 3)")
        if not sites:
            raise problem(
                f"There are no {what}{' to count' * (what == 'inputs')}.",
                "Pass at least one qubit, or their number.",
            )
        return len(sites), sites
    return whole_number(inputs, f"The number of {what}", 1), None


def require_known(options: Iterable[str], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            raise unknown_name(name, "option", list(known))


def checked_job(
    claim: Claim,
    inputs: Iterable[SiteLike] | None,
    options: Mapping[str, Any],
    control: SiteLike | bool | None = None,
) -> tuple[Job[Claim], Policy]:
    """Return the job of building the claim with a caller's options, and the chooser's rules for it."""
    require_known(options, Options.__annotations__)
    method = known_name(options.get("method", "auto"), "method", ["auto", *METHODS])
    settings = _settings(method, options, claim.n)
    device, objective = device_and_objective(options)
    require_gates(device)
    dynamic = _may_measure(method, flag(options.get("dynamic", False), "dynamic"), device)
    policy = Policy(method, settings, dynamic, _tolerance(options.get("tolerance")), size_limit(options))
    if modulus := checked_modulus(options.get("modulus")):
        claim = claim.modulo(modulus)
    placement = _placement(claim, device, inputs, None if isinstance(control, bool) else control, options)
    job = Job(claim, placement, objective(may_measure=dynamic), pricing_bases(device)[0])
    # Where an oracle, or a method that measures, does not fit, only a trial tells what would.
    if inputs is None and device.sites and claim.counts and (method == "auto" or not dynamic):
        require_bare_room(claim.unsigned, placement)
    return job, policy


def checked_state_job(
    claim: StateClaim, sites: Iterable[SiteLike] | None, options: Mapping[str, Any]
) -> tuple[Job[Claim], Policy]:
    """Return the job of preparing the state on any given sites. Refuse options that mean nothing for it."""
    for name, reason in _NOT_FOR_A_STATE.items():
        if options.get(name) is not None and options[name] is not False:
            raise problem(f"A state takes no {name}: {reason}.", f"Leave out {name}.")
    known = [name for name in Options.__annotations__ if name not in _NOT_FOR_A_STATE]
    require_known((name for name in options if name not in _NOT_FOR_A_STATE), known)
    method = known_name(options.get("method", "auto"), "method", ["auto", *states.METHODS])
    if sites is not None and options.get("outputs") is not None:
        raise problem("The state's qubits are given twice.", "Leave out outputs, or pass their number first.")
    device, objective = device_and_objective(options)
    require_gates(device)
    if objective.saves_t_gates:
        raise problem(
            f'A state takes no objective="{objective.name}": its amplitudes need arbitrary rotations.',
            'Use objective="gates", which keeps those few too.',
        )
    if sites is not None:
        options = {**options, "outputs": _register(sites, "the state's qubits", claim.qubits, "", device)}
    placement = _placement(claim, device, None, None, options)
    policy = Policy(method, max_operations=size_limit(options))
    return Job(claim, placement, objective(), pricing_bases(device)[0]), policy


def device_and_objective(options: Mapping[str, Any]) -> tuple[Device, type[Objective]]:
    """Return the device, with any errors that the objective needs, and the kind of objective."""
    calibration, name = options.get("calibration"), options.get("objective")
    device = calibrated(get_device(options.get("device"), options.get("avoid", ())), calibration, CHIP_BASES)
    is_calibrated = calibration is not None and calibration is not False
    objective = objective_kind(name, is_calibrated or bool(device.instructions and device.errors))
    if name is None or is_calibrated or not objective.weighs_errors:
        return device, objective
    try:
        return calibrated(device, True, CHIP_BASES), objective
    except GridhwcError:
        raise problem(
            f'objective="{objective.name}" needs error rates, and {device.name} has none.',
            'Choose a chip that has them, such as "willow" or "fake_berlin", or use objective="depth".',
        ) from None


def _may_measure(method: str, dynamic: bool, device: Device) -> bool:
    """Tell whether methods that measure may be used, and refuse a named one that the chip cannot run.

    Google's chips lack feed-forward too, but are let through: their circuits may be meant for a simulator.
    """
    must = method != "auto" and METHODS[method].measures
    if not (needed := lacking_to_measure(device)):
        return dynamic or must
    if must:
        raise problem(
            f'The method "{method}" needs {needed}, and {device.name} has none.',
            'Leave out method, or choose a chip with if_else, measure and reset, such as "fake_boston".',
        )
    if dynamic:
        remark = f"There is no {needed} on {device.name}, so the methods that measure are left out."
        warnings.warn(remark, stacklevel=4)
    return False


def size_limit(options: Mapping[str, Any]) -> int:
    return _number(options, "max_operations", 1) or MAX_OPERATIONS


def _number(options: Mapping[str, Any], name: str, least: int) -> int | None:
    return None if options.get(name) is None else whole_number(options[name], name, least)


def _settings(method: str, options: Mapping[str, Any], n: int) -> Settings:
    """Return the settings that the caller fixed, and refuse those that the method does not take."""
    for name in (keyword for each in METHODS.values() for keyword in each.keywords):
        if options.get(name) is not None and (method == "auto" or name not in METHODS[method].keywords):
            takers = [other for other in METHODS.values() if name in other.keywords]
            raise problem(
                f'The method "{method}" takes no {name}.', f"Leave it out, or use {one_of(takers)}."
            )
    found = {
        "block_size": _block_size(options.get("block_size"), n),
        "levels": _levels(_number(options, "levels", 1), options.get("epsilon")),
    }
    return {name: value for name, value in found.items() if value is not None}


def _block_size(given: Any, n: int) -> int | None:
    if given is None:
        return None
    if not 2 <= (size := whole_number(given, "block_size", None)) <= n:
        way_out = (
            f"Pass one from 2 to {brief(n)}, or leave it out." if n > 1 else "With one input, leave it out."
        )
        headline = "block_size must be a whole number from 2 to the number of inputs."
        raise problem(headline, way_out, given=brief(given))
    return size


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


def _placement(
    claim: Claim, device: Device, inputs: Any, control: Any, options: Mapping[str, Any]
) -> Placement:
    occupied = options.get("occupied")
    held = frozenset(device.checked_sites(() if occupied is None else occupied, "occupied", ordered=False))
    sources = _register(inputs, "the inputs", claim.n, "one for each weight", device)
    targets = _register(options.get("outputs"), "outputs", claim.width, claim.output_rule, device)
    if is_number(control) and not device.numbers:
        raise not_a_control(control)
    switch = _register(control, "control", 1, "or True", device) or ()
    if not claim.counts:
        device.checked_sites([*(sources or ()), *(targets or ()), *switch], "the inputs, outputs and control")
        held = held if claim.prepares else held.difference(targets or ())
    if clash := held.union(sources or ()).intersection(targets or ()):
        raise problem(
            "outputs must start in |0>, so they cannot be inputs or occupied.",
            "Choose free sites for outputs, or leave the choice to the builder.",
            in_use=device.spell(sorted(clash)),
        )
    return Placement(
        device,
        sources,
        targets,
        next(iter(switch), None),
        held,
        max_ancillas=_number(options, "max_ancillas", 0),
        move_inputs=flag(options.get("move_inputs", False), "move_inputs"),
        outputs_are_read=claim.counts,
    )


def _register(
    sites: Iterable[SiteLike] | SiteLike | None, what: str, size: int, rule: str, device: Device
) -> tuple[Site, ...] | None:
    """Return the caller's sites for one register, checked against its size and the device."""
    if sites is None:
        return None
    register = device.checked_sites(sites, what)
    if len(register) != size:
        raise problem(
            f"The number of qubits in {what} is wrong.",
            f"Pass {plural(size, 'qubit')}: {rule}.",
            needed=size,
            given=len(register),
        )
    device.require(register, what.capitalize() if " " in what else what)
    return register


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


def checked_constraint_oracle(
    n: int, constraints: ConstraintsLike, phase: object, control: object
) -> ConstraintClaim:
    controlled = _is_controlled(control)
    return ConstraintClaim(((1, n),), checked_constraints(constraints, n), flag(phase, "phase"), controlled)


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

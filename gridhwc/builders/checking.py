"""From a caller's arguments to a request. Every option is checked here, once."""

import dataclasses
import itertools
import math
import warnings
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypedDict

from gridhwc.builders.candidates import one_of
from gridhwc.builders.jobs import not_a_control, range_of
from gridhwc.builders.no_room import require_bare_room
from gridhwc.circuits.bases import CHIP_BASES
from gridhwc.circuits.cost import MAX_OPERATIONS
from gridhwc.claims.claim import bits_of, checked_modulus, misplaced_modulus
from gridhwc.claims.tables import Oracle
from gridhwc.claims.tally import Runs
from gridhwc.counters import METHODS
from gridhwc.counters.method import Settings
from gridhwc.counters.request import OBJECTIVES, Request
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


def count_and_sites(inputs: int | Iterable[SiteLike]) -> tuple[int, tuple[SiteLike, ...] | None]:
    scalar = isinstance(inputs, str | bytes) or getattr(inputs, "ndim", None) == 0
    if isinstance(inputs, Iterable) and not scalar:
        sites = listed(inputs, "the inputs", "cirq.GridQubit.rect(2, 3)")
        if not sites:
            raise problem("There are no inputs to count.", "Pass at least one qubit, or their number.")
        return len(sites), sites
    return whole_number(inputs, "The number of inputs", 1), None


def require_known(options: Iterable[str], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            raise unknown_name(name, "option", list(known))


def checked_request(
    runs: Runs,
    inputs: Iterable[SiteLike] | None,
    options: Mapping[str, Any],
    oracle: Oracle | None = None,
    control: SiteLike | bool | None = None,
) -> Request:
    require_known(options, Options.__annotations__)
    method = known_name(options.get("method", "auto"), "method", ["auto", *METHODS])
    settings = _settings(method, options, sum(count for _, count in runs))
    device, objective = _device_and_objective(options)
    require_gates(device)
    occupied = options.get("occupied")
    request = Request(
        tuple((abs(weight), count) for weight, count in runs),
        method=method,
        options=settings,
        dynamic=_may_measure(method, flag(options.get("dynamic", False), "dynamic"), device),
        max_ancillas=_number(options, "max_ancillas", 0),
        max_operations=size_limit(options),
        tolerance=_tolerance(options.get("tolerance")),
        device=device,
        occupied=frozenset(
            device.checked_sites(() if occupied is None else occupied, "occupied", ordered=False)
        ),
        objective="depth" if objective == "t-count" else objective,
        fewest_t=objective == "t-count",
        move_inputs=flag(options.get("move_inputs", False), "move_inputs"),
        oracle=oracle,
    )
    request = _with_signs(request, runs, checked_modulus(options.get("modulus")))
    request = _with_sites(
        request, inputs, options.get("outputs"), None if isinstance(control, bool) else control
    )
    # Where an oracle, or a method that measures, does not fit, only a trial tells what would.
    if inputs is None and request.device.sites and not oracle and (method == "auto" or not request.dynamic):
        require_bare_room(request)
    return request


def _with_signs(request: Request, runs: Runs, modulus: int | None) -> Request:
    """Notes the inputs to negate and, for a signed sum or a modulus, the low bits that are to be counted."""
    least, greatest = range_of(runs)
    if least < 0:
        signs = (weight < 0 for weight, count in runs for _ in range(count))
        request = dataclasses.replace(
            request, negated=frozenset(itertools.compress(itertools.count(), signs))
        )
    if request.oracle and modulus:
        raise misplaced_modulus()
    if request.oracle or (least == 0 and greatest < (modulus or math.inf)):
        return request
    return dataclasses.replace(request, bits=bits_of(least, greatest, modulus), offset=least, modulus=modulus)


def _device_and_objective(options: Mapping[str, Any]) -> tuple[Device, str]:
    """The device comes with the errors that the objective needs."""
    calibration, objective = options.get("calibration"), options.get("objective")
    device = calibrated(get_device(options.get("device"), options.get("avoid", ())), calibration, CHIP_BASES)
    is_calibrated = calibration is not None and calibration is not False
    if objective is None:
        return device, "fidelity" if is_calibrated or (device.instructions and device.errors) else "depth"
    objective = known_name(objective, "objective", OBJECTIVES)
    if objective != "fidelity" or is_calibrated:
        return device, objective
    try:
        return calibrated(device, True, CHIP_BASES), objective
    except GridhwcError:
        raise problem(
            f'objective="fidelity" needs error rates, and {device.name} has none.',
            'Choose a chip that has them, such as "willow" or "fake_berlin", or use objective="depth".',
        ) from None


def _may_measure(method: str, dynamic: bool, device: Device) -> bool:
    """Google's chips lack feed-forward too, but a circuit for one may be meant for a simulator."""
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
        raise problem(
            "block_size must be a whole number from 2 to the number of inputs.", way_out, given=brief(given)
        )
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


def _with_sites(request: Request, inputs: Any, outputs: Any, control: Any) -> Request:
    device, held = request.device, request.occupied
    rule = (
        "one for each function, or none with phase=True"
        if request.oracle
        else "one for each bit of the largest sum"
    )
    sources = _register(inputs, "the inputs", request.n, "one for each weight", device)
    targets = _register(outputs, "outputs", request.output_count, rule, device)
    if is_number(control) and not device.numbers:
        raise not_a_control(control)
    switch = _register(control, "control", 1, "or True", device) or ()
    if request.oracle:
        device.checked_sites([*(sources or ()), *(targets or ()), *switch], "the inputs, outputs and control")
        held = held.difference(targets or ())
    if clash := held.union(sources or ()).intersection(targets or ()):
        raise problem(
            "outputs must start in |0>, so they cannot be inputs or occupied.",
            "Choose free sites for outputs, or leave the choice to the builder.",
            in_use=device.spell(sorted(clash)),
        )
    return dataclasses.replace(
        request, inputs=sources, outputs=targets, control=next(iter(switch), None), occupied=held
    )


def _register(
    sites: Iterable[SiteLike] | SiteLike | None, what: str, size: int, rule: str, device: Device
) -> tuple[Site, ...] | None:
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

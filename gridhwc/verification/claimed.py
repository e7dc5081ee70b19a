"""The claim that `verify`'s keywords make for anyone's circuit."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from gridhwc.claims.angles import angles_of
from gridhwc.claims.claim import Claim, sum_range
from gridhwc.claims.functions import tables_of
from gridhwc.claims.kinds import checked_claim
from gridhwc.claims.states import checked_state
from gridhwc.claims.tables import IntervalTable, Table
from gridhwc.errors import GridhwcError, flag, listed, plural, problem


def claim_of(given: dict[str, Any], inputs: int, outputs: int, controlled: bool) -> Claim:
    """Return the claim that the keywords `given` make, for so many inputs and outputs."""
    weights = checked_claim(listed(given.get("weights", [1] * inputs), "the weights", "[3, 1, 4]")).weights
    if len(weights) != inputs:
        raise problem(
            "Each input needs one weight.", "Make the two agree.", inputs=inputs, weights=len(weights)
        )
    least, greatest = sum_range(weights)
    claim = checked_claim(
        weights,
        tables=_tables(given["function"], weights) if "function" in given else (),
        phase=bool(given.get("phase")) or "angle" in given,
        controlled=controlled,
        modulus=given.get("modulus"),
        angles=angles_of(given["angle"], least, greatest) if "angle" in given else (),
        constraints=given.get("constraints"),
    )
    if outputs < claim.width or (not claim.counts and outputs > claim.width):
        raise problem(
            "The number of outputs is wrong.",
            f"Pass {plural(claim.width, 'output')}: {claim.output_rule}.",
            needed=claim.width,
            given=outputs,
        )
    if least < 0 and outputs > claim.width and not claim.modulus:
        # Spare outputs repeat the sign, as two's complement has it.
        claim = checked_claim(weights, modulus=1 << outputs)
    return claim.inverted() if flag(given.get("inverse", False), "inverse") else claim


def state_claim_of(given: dict[str, Any], outputs: int) -> Claim:
    """Return the claim that the keyword `amplitudes` makes, for so many outputs."""
    others = given.keys() - {"amplitudes", "outputs", "ancillas", "inverse"}
    if strays := sorted(name for name in others if not _is_nothing(given[name])):
        raise problem(
            "A state is prepared from |0…0>, with no inputs and no other claim.",
            "Leave these out, and name the qubits of the state as outputs=[...].",
            given=", ".join(strays),
        )
    if not outputs:
        raise problem("A state needs its qubits.", "Pass outputs=[...], in any order.")
    claim = checked_state(outputs, given["amplitudes"])
    return claim.inverted() if flag(given.get("inverse", False), "inverse") else claim


def _is_nothing(value: Any) -> bool:
    return value is False or (isinstance(value, list | tuple) and not value)


def _tables(function: Any, weights: Sequence[int]) -> tuple[Table | IntervalTable, ...]:
    """Tabulate the function. Unlike the builders, allow "majority", "and" and "or" on any sum ≥ 0."""
    function = list(function) if isinstance(function, Iterator) else function
    least, greatest = sum_range(weights)
    if set(weights) != {1}:
        with contextlib.suppress(GridhwcError):
            return tables_of(function, greatest, least, weighted=True)
    return tables_of(function, greatest, least, weighted=least < 0)

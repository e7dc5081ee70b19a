"""A claim as JSON. The fields that version 1 lacks are written only where the claim needs them."""

import dataclasses
import re
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy

from gridhwc.claims.claim import Claim, sum_range
from gridhwc.claims.long_angles import Angle, Quadratic, Scattered
from gridhwc.claims.tables import Steps
from gridhwc.files.cirq_json.kinds import WrongKind, list_of, real, whole

NEWER_FIELDS = ("modulus", "angles", "steps")


def claim_entry(claim: Claim) -> dict[str, Any]:
    tables = [table for table in claim.tables if not isinstance(table, Steps)]
    steps = [dataclasses.astuple(table)[1:] for table in claim.tables if isinstance(table, Steps)]
    newer = {"modulus": claim.modulus, "angles": _written(claim.angles), "steps": steps[0] if steps else None}
    return {
        "weights": claim.weights,
        "inverse": claim.inverse,
        "tables": tables,
        "phase": claim.phase,
        "controlled": claim.controlled,
        **{name: value for name, value in newer.items() if value},
    }


def is_newer(claim: Claim) -> bool:
    """Whether a reader of version 1 would get the claim wrong."""
    return min(claim.weights, default=0) < 0 or not claim_entry(claim).keys().isdisjoint(NEWER_FIELDS)


def newer_fields(entry: dict[str, Any], weights: list[int]) -> dict[str, Any]:
    """The entry's `NEWER_FIELDS`, as keywords of `Claim`. A wrong one raises TypeError or ValueError."""
    least, greatest = sum_range(weights)
    found: dict[str, Any] = {}
    try:
        if "modulus" in entry:
            found["modulus"] = whole(entry["modulus"])
        if "angles" in entry:
            found["angles"] = _read(entry["angles"], greatest - least + 1)
        if "steps" in entry:
            found["tables"] = (Steps(greatest - least + 1, *list_of(whole)(entry["steps"])),)
    except WrongKind as error:
        raise TypeError(f"the claim has something else where it needs {error.args[0]}") from None
    if "steps" in entry and entry["tables"]:
        raise ValueError("the claim has both steps and tables")
    return found


def _written(angles: Sequence[Angle]) -> Any:
    """Angles that are not listed become an object, which a reader that expects a list refuses."""
    if isinstance(angles, Quadratic):
        factors = [[str(factor) for factor in row] for row in angles.factors]
        return {"terms": angles.terms[1:], "factors": factors}
    return {"places": angles.places, "values": angles.values} if isinstance(angles, Scattered) else angles


def _read(entry: Any, size: int) -> Sequence[Angle]:
    fields = set(entry) if isinstance(entry, dict) else None
    if fields and not 0 < size <= sys.maxsize:
        raise ValueError("the claim's weights are too large for angles")
    if fields == {"terms", "factors"}:
        terms = map(sympy.S, list_of(_angle)(entry["terms"]))
        factors = list_of(list_of(_fraction))(entry["factors"])
        return Quadratic(size, (sympy.S.One, *terms), tuple(map(tuple, factors)))
    if fields == {"places", "values"}:
        return Scattered(
            size, tuple(list_of(whole)(entry["places"])), tuple(list_of(_angle)(entry["values"]))
        )
    return tuple(list_of(_angle)(entry))


def _fraction(value: Any) -> Fraction:
    if not isinstance(value, str) or not re.fullmatch(r"-?[0-9]{1,4000}(/[1-9][0-9]{0,4000})?", value):
        raise WrongKind('a fraction, such as "3/10"')
    return Fraction(value)


def _angle(value: Any) -> Any:
    """A formula or a number. Text is refused, since SymPy would run it as code."""
    return value if isinstance(value, sympy.Expr) else real(value)

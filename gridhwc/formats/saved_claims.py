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
from gridhwc.claims.states import StateClaim, checked_state
from gridhwc.claims.tables import IntervalTable
from gridhwc.files.cirq_json.kinds import Kind, WrongKind, as_whole, field, instance, list_of, real, whole

FLAGS = ("inverse", "phase", "controlled")
NEWER_FIELDS = ("modulus", "angles", "steps", "constraints", "state")


def claim_entry(claim: Claim) -> dict[str, Any]:
    tables = [table for table in claim.tables if not isinstance(table, IntervalTable)]
    steps = [dataclasses.astuple(table)[1:] for table in claim.tables if isinstance(table, IntervalTable)]
    newer = {
        "modulus": claim.modulus,
        "angles": _angles_entry(claim.angles),
        "steps": steps[0] if steps else None,
        "constraints": [list(constraint) for constraint in claim.constraints],
        "state": _state_entry(claim) if isinstance(claim, StateClaim) else None,
    }
    return {
        "weights": claim.weights,
        "inverse": claim.inverse,
        "tables": tables,
        "phase": claim.phase,
        "controlled": claim.controlled,
        **{name: value for name, value in newer.items() if value},
    }


def is_newer(claim: Claim) -> bool:
    """Tell whether a reader of version 1 would get the claim wrong."""
    return min(claim.weights, default=0) < 0 or not claim_entry(claim).keys().isdisjoint(NEWER_FIELDS)


def claim_fields(entry: dict[str, Any], table: Kind) -> dict[str, Any]:
    """Check a claim's entry, and return it as keywords of `Claim`. `table` checks each of its tables.

    A wrong field raises TypeError or ValueError, and a missing one KeyError."""
    weights = field(entry, "weights", list_of(as_whole))
    if not all(type(weight) is int for weight in weights):
        raise TypeError("a weight is not a whole number")
    least, greatest = sum_range(weights)
    found = {key: field(entry, key, instance(bool, key)) for key in FLAGS}
    found |= {"weights": weights, "tables": field(entry, "tables", list_of(table))}
    if "modulus" in entry:
        found["modulus"] = field(entry, "modulus", whole)
    if "angles" in entry:
        found["angles"] = field(entry, "angles", lambda angles: _read_angles(angles, greatest - least + 1))
    if "constraints" in entry:
        found["constraints"] = field(entry, "constraints", list_of(_constraint))
    if "state" in entry:
        found["state"] = field(entry, "state", _read_state)
    if "steps" in entry:
        if entry["tables"]:
            raise ValueError("the claim has both steps and tables")
        found["tables"] = (IntervalTable(greatest - least + 1, *field(entry, "steps", list_of(whole))),)
    return found


def _state_entry(claim: StateClaim) -> dict[str, Any]:
    return {"qubits": claim.qubits, "terms": [[weight, a.real, a.imag] for weight, a in claim.terms]}


def _read_state(entry: Any) -> StateClaim:
    if not isinstance(entry, dict) or set(entry) != {"qubits", "terms"}:
        raise WrongKind("an object with qubits and terms")
    terms = field(entry, "terms", list_of(_term))
    if len(dict(terms)) < len(terms):
        raise ValueError("the state has two amplitudes for one weight")
    return checked_state(field(entry, "qubits", whole), dict(terms))


def _term(entry: Any) -> tuple[int, complex]:
    if not isinstance(entry, list) or len(entry) != 3:
        raise WrongKind("a list of a weight, and the real and imaginary parts of its amplitude")
    return whole(entry[0]), complex(real(entry[1]), real(entry[2]))


def _constraint(entry: Any) -> tuple[Any, ...]:
    if not isinstance(entry, list) or len(entry) != 3:
        raise WrongKind("a list of the weights, the least sum and the greatest")
    return list_of(whole)(entry[0]), *(None if bound is None else whole(bound) for bound in entry[1:])


def _angles_entry(angles: Sequence[Angle]) -> Any:
    """Return the angles for JSON. A compact form becomes an object, which an older reader refuses."""
    if isinstance(angles, Quadratic):
        factors = [[str(factor) for factor in row] for row in angles.factors]
        return {"terms": angles.terms[1:], "factors": factors}
    return {"places": angles.places, "values": angles.values} if isinstance(angles, Scattered) else angles


def _read_angles(entry: Any, size: int) -> Sequence[Angle]:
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
    """Accept a formula or a number. Text is refused, since SymPy would run it as code."""
    return value if isinstance(value, sympy.Expr) else real(value)

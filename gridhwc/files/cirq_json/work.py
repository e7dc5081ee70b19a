"""The work that Cirq's objects ask for beyond their length in a file. It is paid before each is made."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import cirq
import numpy as np
import sympy

from gridhwc.files.budget import MOST_STEPS, OPERATION, Budget
from gridhwc.files.cirq_json.admitted import OPEN_ENDED
from gridhwc.files.cirq_json.kinds import real

# The steps that SymPy takes over one node of a formula.
_NODE = 25
# How many bytes of a string or a number, or entries of an array, come to one step.
_BULK = 50
# Cirq makes the body of a `repeat_until` again for each kind of renaming, and so every loop inside it.
_REMAKES = 4
# Any exponent from here on is past the budget, so no larger power need be worked out.
_HOPELESS = MOST_STEPS**2

# An object with none of these fields costs no more than its length.
SIZE_FIELDS = frozenset(
    {"num_qubits", "n_qubits", "n", "num_copies", "dimension", "qid_shape", "control_qid_shape"}
    | {"control_values", "boolean_strs", "args", "expr", "circuit"}
)

_SUBCIRCUITS = "subcircuits that are shared or nested"


class Extent(NamedTuple):
    """The size and nesting depth of a value once its shared parts are written out.

    `open_power` says whether it has a symbol in an exponent."""

    steps: int
    depth: int = 0
    open_power: bool = False


class Meter:
    """It charges a file's budget for the work that each of Cirq's objects would take to make and use."""

    def __init__(self, budget: Budget, deepest: int) -> None:
        self._budget = budget
        self._deepest = deepest
        self._dimensions = {2}
        self._prepaid = 0
        # By id, since comparing circuits is itself the work to avoid. Holding each keeps its id its own.
        self._circuits: dict[int, tuple[cirq.FrozenCircuit, Extent]] = {}

    def pay(self, cirq_type: str, fields: dict[str, Any]) -> None:
        """Charge for one object. Some `fields` may be replaced by equal values that are cheaper to use."""
        spend = self._budget.spend
        spend(0 if cirq_type == "InternalTag" else fields.get("num_qubits") or 0, "a gate's number of qubits")
        if cirq_type in OPEN_ENDED:
            return
        for dimension in fields.get("qid_shape") or fields.get("control_qid_shape") or ():
            self._pay_for_dimension(dimension)
        if "control_values" in fields:
            spend(_control_steps(fields), "a gate's control values")
        if "boolean_strs" in fields:
            spend(sum(map(_boolean_steps, fields["boolean_strs"])), "a Boolean Hamiltonian")
        if "args" in fields and cirq_type.startswith("sympy."):
            spend(self._formula_steps(cirq_type, fields["args"]), "a formula")
        match cirq_type:
            case "XPowGate" | "ZPowGate" | "ResetChannel":
                self._pay_for_dimension(fields["dimension"])
            case "DepolarizingChannel":
                spend(4 ** min(fields["n_qubits"], _HOPELESS.bit_length()) * 2, "a depolarizing channel")
            case "CliffordGate" | "SingleQubitCliffordGate":
                spend(fields["n"] ** 2 // OPERATION, "a Clifford gate")
            case "ParallelGate":
                spend(fields["num_copies"], "copies of a gate")
            case "SympyCondition" if self._extent(fields["expr"]).open_power:
                raise ValueError("a condition has a measurement in an exponent")
            case "CircuitOperation":
                self._pay_for_subcircuit(fields)

    def pay_for_reference(self, circuit: cirq.FrozenCircuit) -> None:
        """Charge for a use of a shared circuit. The operation that holds it then pays that much less."""
        self._prepaid = self._extent(circuit).steps
        self._budget.spend(self._prepaid, _SUBCIRCUITS)

    def _pay_for_dimension(self, dimension: int) -> None:
        """Charge once for each qudit dimension, since Cirq caches a matrix for each of its levels."""
        if dimension not in self._dimensions:
            self._dimensions.add(dimension)
            self._budget.spend(dimension**3 // 4, "a qudit's dimension")

    def _formula_steps(self, cirq_type: str, terms: list[Any]) -> int:
        if cirq_type == "sympy.Pow":
            base, exponent = map(sympy.S, terms)
            if not exponent.is_number and (self._extent(base).open_power or _has_power(exponent)):
                raise ValueError("a formula has a tower of powers")
            return (
                self._power_extent(base, exponent).steps if not base.is_number else _words(base) ** 2 * _NODE
            )
        # SymPy compares each relation with each other one, and multiplies out all the exact numbers.
        relations = sum(len(t.atoms(sympy.Rel)) for t in terms if isinstance(t, sympy.Basic) and t.args)
        return relations**2 * OPERATION + sum(map(_words, terms)) ** 2 // _BULK

    def _pay_for_subcircuit(self, fields: dict[str, Any]) -> None:
        circuit, repetitions = fields["circuit"], fields["repetitions"]
        body = self._extent(circuit)
        if body.depth > self._deepest:
            raise ValueError("shared subcircuits are nested too deeply")
        values = cirq.ParamResolver(fields["param_resolver"]).param_dict
        if body.open_power:
            fields["param_resolver"] = {name: _inexact(value) for name, value in values.items()}
        self._budget.spend(self._use_extent(fields).steps - self._prepaid, _SUBCIRCUITS)
        self._prepaid = 0

        ids = fields["repetition_ids"] or ()
        named = fields.get("use_repetition_ids", True) is not False and isinstance(repetitions, int)
        rounds = max(abs(repetitions) if named else 1, len(ids), 1)
        self._budget.spend(2 * rounds, "repetition ids")
        # Each round has its own copy of each key.
        keys = cirq.measurement_key_names(circuit)
        parts = (
            keys,
            ids,
            (fields["measurement_key_map"] or {}).values(),
            ["".join(fields.get("parent_path", ()))],
        )
        length = sum(max(map(len, names), default=0) for names in parts)
        self._budget.spend(rounds * len(keys) * (OPERATION + length // _BULK), "repeated measurement keys")

    def _use_extent(self, fields: Mapping[str, Any]) -> Extent:
        """Measure a `CircuitOperation`, whose body grows by the largest formula put in for its symbols."""
        whole = self._joined(fields.values())
        values = cirq.ParamResolver(fields["param_resolver"]).param_dict.values()
        growth = max([1, *(self._extent(value).steps // _NODE for value in values)])
        return whole._replace(steps=whole.steps * growth * (_REMAKES if fields.get("repeat_until") else 1))

    def _power_extent(self, base: sympy.Expr, exponent: sympy.Expr) -> Extent:
        """Measure a power. SymPy raises each exact factor exactly, so its size grows with the exponent."""
        both = self._joined((base, exponent))
        times = min(int(abs(exponent)), _HOPELESS) if exponent.is_Rational else 1
        return Extent(both.steps * max(times, 2), both.depth, both.open_power or not exponent.is_number)

    def _extent(self, value: Any) -> Extent:
        if isinstance(value, cirq.FrozenCircuit):
            if id(value) not in self._circuits:
                self._circuits[id(value)] = value, self._joined((value.moments, value.tags))
            return self._circuits[id(value)][1]
        if isinstance(value, cirq.GridQubit | cirq.LineQubit | float | None):
            return Extent(1)
        if isinstance(value, list | tuple | frozenset):
            return self._joined(value)
        if isinstance(value, dict):
            return self._joined(value.values())
        if isinstance(value, str | np.ndarray):
            return Extent(1 + (len(value) if isinstance(value, str) else value.size) // _BULK)
        if isinstance(value, sympy.Pow | sympy.exp):
            return self._power_extent(value.base, value.exp)
        if isinstance(value, sympy.Basic):
            terms = self._joined(value.args)
            return terms._replace(steps=terms.steps + _NODE * (1 + _words(value)))
        if isinstance(value, cirq.SympyCondition):
            # Cirq renames its keys one at a time, and makes the whole formula again for each.
            formula = self._extent(value.expr)
            return formula._replace(steps=formula.steps * (1 + formula.steps // (4 * _NODE)))
        fields = value._json_dict_() if hasattr(value, "_json_dict_") else {}
        return self._use_extent(fields) if isinstance(value, cirq.CircuitOperation) else self._extent(fields)

    def _joined(self, values: Iterable[Any]) -> Extent:
        steps, depth, open_power = 1, 0, False
        for part in map(self._extent, values):
            steps += part.steps
            depth, open_power = max(depth, part.depth), open_power or part.open_power
        return Extent(steps, depth + 1, open_power)


def _words(term: Any) -> int:
    """Count the machine words, beyond the first, in the exact numeric factor of a term."""
    factor = sympy.S(term).as_coeff_Mul()[0] if isinstance(term, int | sympy.Expr) else None
    return (factor.p * factor.q).bit_length() // 64 if isinstance(factor, sympy.Rational) else 0


def _has_power(formula: sympy.Expr) -> bool:
    """Tell whether the formula holds a power other than a division."""
    return any(power.exp != -1 for power in formula.atoms(sympy.Pow, sympy.exp))


def _inexact(value: Any) -> Any:
    """Make a float of a number that may land in an exponent, where an int could fill memory."""
    if isinstance(value, sympy.Symbol | complex):
        return value
    if isinstance(value, sympy.Expr) and not value.is_number:
        raise ValueError("a formula is put into a circuit that has symbols in exponents")
    return float(real(value) if isinstance(value, int) else value)


def _control_steps(fields: Mapping[str, Any]) -> int:
    """Count the steps that Cirq takes to list a gate's control states, with those of a gate inside."""
    inner = fields["sub_gate"] if "sub_gate" in fields else fields["sub_operation"].gate
    states, controls = 1, 0
    for values in (fields["control_values"] or (), getattr(inner, "control_values", ())):
        if isinstance(values, cirq.SumOfProducts):
            states, controls = states * len(list(values)), controls + cirq.num_qubits(values)
        else:
            choices = [1 if isinstance(each, int) else len(each) for each in values]
            states = min(states * math.prod(filter(None, choices)), _HOPELESS)
            controls += len(choices)
    return states * (1 + controls // 4)


def _boolean_steps(formula: str) -> int:
    """Bound the steps for a Boolean Hamiltonian: a term for each subset of names, unless it is a parity."""
    names = len(set(re.findall(r"\w+", formula))) if re.search("[&|]", formula) else 0
    return (1 << min(names, _HOPELESS.bit_length())) * len(formula) * OPERATION // 4

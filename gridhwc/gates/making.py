"""The functions that make gates. Each takes those of its builder's arguments that say what is computed."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from gridhwc.builders.checking import checked_constraint_oracle, checked_oracle, checked_phase, checked_runs
from gridhwc.circuits.cost import MAX_OPERATIONS
from gridhwc.claims.angles import AngleLike
from gridhwc.claims.claim import Claim
from gridhwc.claims.constraints import ConstraintsLike
from gridhwc.claims.functions import Function
from gridhwc.claims.states import checked_dicke, checked_state
from gridhwc.claims.sums import SumClaim, checked_modulus
from gridhwc.errors import brief, flag, problem, whole_number
from gridhwc.gates.gate import WeightGate
from gridhwc.gates.parameters import as_sympy


def hamming_weight(inputs: int, *, modulus: int | None = None) -> WeightGate:
    """Return the gate |x>|0> → |x>|number of ones in x>, on so many `inputs` and then its outputs.

    With a `modulus`, which is a power of two, only the low bits are counted.
    """
    return _gate(_modulo(SumClaim(((1, _number_of(inputs)),)), modulus))


def weighted_sum(weights: Iterable[int], *, modulus: int | None = None) -> WeightGate:
    """Return the gate |x>|0> → |x>|Σ weights[i]·x[i]>, on one input for each weight and then its outputs.

    If a weight is negative, the sum is in two's complement. `modulus` is as for `hamming_weight`.
    """
    return _gate(_modulo(SumClaim(checked_runs(weights)), modulus))


def symmetric_oracle(
    inputs: int,
    function: Function | Iterable[Function],
    *,
    phase: bool = False,
    control: bool | None = False,
    weights: Iterable[int] | None = None,
) -> WeightGate:
    """Return the gate |x>|b> → |x>|b ⊕ f(x)>, on so many `inputs` and then a target for each function.

    With `phase`, it gives the sign (−1)^f(x) and has no target. With `control`, it has one more qubit in
    front. `function` and `weights` are as for `gridhwc.symmetric_oracle`.
    """
    return _gate(checked_oracle(checked_runs(weights, _number_of(inputs)), function, phase, None), control)


def constraint_oracle(
    inputs: int, constraints: ConstraintsLike, *, phase: bool = False, control: bool | None = False
) -> WeightGate:
    """Return the gate that flips a target, which follows its `inputs`, where all the `constraints` hold.

    They are as for `gridhwc.constraint_oracle`; `phase` and `control` are as for `symmetric_oracle`.
    """
    return _gate(checked_constraint_oracle(_number_of(inputs), constraints, phase, None), control)


def weight_phase(
    inputs: int, angle: AngleLike, *, control: bool | None = False, weights: Iterable[int] | None = None
) -> WeightGate:
    """Return the gate |x> → exp(i·angle(w))|x> on so many `inputs`, where w is the number of ones in x.

    The `angle` may hold SymPy's symbols or Qiskit's `Parameter`s. With `control`, the gate has one more
    qubit in front. `weights` are as for `gridhwc.weight_phase`.
    """
    parameters: dict[str, Any] = {}
    claim = checked_phase(checked_runs(weights, _number_of(inputs)), _with_symbols(angle, parameters), None)
    return _gate(claim, control, parameters)


def dicke_state(qubits: int, k: int) -> WeightGate:
    """Return the gate that takes so many `qubits` from |0…0> to the equal superposition of weight `k`.

    On any other input it acts as the textbook's unary circuit does. `gridhwc.place` writes that circuit,
    which is dearer, for an inverse, under a control, and on qubits that it does not know to be |0>.
    """
    return _gate(checked_dicke(_number_of(qubits, "outputs"), k))


def symmetric_state(qubits: int, amplitudes: Iterable[complex] | Mapping[int, complex]) -> WeightGate:
    """Return the gate that takes so many `qubits` from |0…0> to Σ amplitudes[w]·|D(qubits, w)>.

    `amplitudes` are as for `gridhwc.symmetric_state`. Other inputs are treated as by `dicke_state`.
    """
    return _gate(checked_state(_number_of(qubits, "outputs"), amplitudes))


def _with_symbols(angle: Any, parameters: dict[str, Any]) -> Any:
    """Return the callable or list with symbols in place of Qiskit's parameters, which are recorded."""
    if hasattr(angle, "parameters") or hasattr(angle, "free_symbols"):  # One formula, which is refused later.
        return angle
    if callable(angle):
        return lambda weight: as_sympy(angle(weight), parameters)
    is_list = isinstance(angle, Iterable) and getattr(angle, "ndim", 1) > 0
    if not is_list or isinstance(angle, str | bytes | Mapping | set | frozenset):
        return angle
    return (as_sympy(each, parameters) for each in angle)


def _number_of(inputs: object, what: str = "inputs") -> int:
    if isinstance(inputs, Iterable) and not isinstance(inputs, str) and getattr(inputs, "ndim", 1) > 0:
        way_out = "Pass their number, and then put the gate on the qubits with gate.on(*qubits)."
        raise problem(f"A gate takes the number of its {what}, and no qubits.", way_out, given=brief(inputs))
    if (n := whole_number(inputs, f"The number of {what}", 1)) > MAX_OPERATIONS:
        raise problem(f"The gate has too many {what}.", f"Pass at most {MAX_OPERATIONS:,}.", given=brief(n))
    return n


def _modulo(claim: SumClaim, modulus: object) -> SumClaim:
    checked = checked_modulus(modulus)
    return claim.modulo(checked) if checked else claim


def _gate(claim: Claim, control: object = None, parameters: Mapping[str, Any] | None = None) -> WeightGate:
    controls = (1,) if control is not None and flag(control, "A gate's control") else ()
    for slip in claim.likely_slips():
        warnings.warn(slip, stacklevel=3)
    return WeightGate(claim, controls, parameters or {})

"""The public builders, and their warnings for a circuit that is right but probably not what was meant."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Unpack

from gridhwc.builders.candidates import Policy
from gridhwc.builders.checking import (
    Options,
    checked_constraint_oracle,
    checked_job,
    checked_oracle,
    checked_phase,
    checked_runs,
    count_and_sites,
    size_limit,
)
from gridhwc.builders.choosing import build_best
from gridhwc.circuits.cost import require_size
from gridhwc.claims import spectrum
from gridhwc.claims.angles import AngleLike
from gridhwc.claims.claim import Claim
from gridhwc.claims.constraints import ConstraintsLike
from gridhwc.claims.functions import Function
from gridhwc.claims.phases import PhaseClaim
from gridhwc.claims.sums import SumClaim
from gridhwc.construction.construction import Construction
from gridhwc.counters import METHODS
from gridhwc.devices import SiteLike
from gridhwc.errors import plural, problem
from gridhwc.jobs import Job


def hamming_weight(inputs: int | Iterable[SiteLike], **options: Unpack[Options]) -> Construction:
    """Build an exact counter, |x>|0> → |x>|number of ones in x>, laid out on a device.

    All but `inputs` are keywords, and the other builders take them too.

    Args:
        inputs: Their number, or the GridQubits that already hold the data, whose order is kept.
        device: None for an open grid, a name such as "willow", "fake_berlin" or "all-to-all", a
            `cirq.Device`, a Qiskit back end, `Target` or `CouplingMap`, a networkx graph, or the path of
            a device map. Where the chip numbers its qubits, those numbers serve wherever sites do.
        avoid: Qubits, and pairs of qubits, that must not be used.
        occupied: Qubits that hold other data. Gates may pass through them, and leave them as they were.
            They get no role but `borrowed`.
        outputs: Where the result must go, most significant bit first. By default the builder chooses.
        dynamic: Whether the builder may choose a method that measures. Under "t-count", measurements
            erase the adders, which halves the T gates. Naming a method that measures implies this.
        method: "auto" for the best that fits, or "fourier", "relay", "stream", "tour", "carry-save" or
            "blocked". With `move_inputs`: "line". With measurement: "dynamic-fourier", "direct", "two-level"
            or "pyramid".
        block_size: For "stream", "blocked" and "two-level": the inputs in each block, from 2 to n.
        levels: For "pyramid": how many levels. More give fewer ancillas, and a greater constant depth.
        epsilon: In place of `levels`: aim at n^(1 + epsilon) ancillas.
        objective: What "auto" and the searches make least: "depth", "gates" for the number of two-qubit
            gates, "fidelity" for the expected error, or "t-count" for rotations, then T gates, then depth.
            The default is "fidelity" with a calibration, or on a Qiskit back end that has errors, and
            otherwise "depth".
        calibration: The errors to place by: True for the chip's own errors, a
            `cirq_google.Calibration`, or the error of each pair of qubits.
        tolerance: Let the smallest rotations be dropped, up to this error in all. Exact by default.
        modulus: A power of two. Only the low bits of the sum are counted, which takes fewer gates.
        max_ancillas: A cap on helper qubits in |0>. With given inputs, "auto" takes none unless you raise it.
        max_operations: A larger circuit is refused. Five million by default.
        move_inputs: Let the inputs end on other sites, which `Construction.final_inputs` lists. The
            outputs may then end where inputs began. "line" needs this, and one ancilla.

    >>> counter = hamming_weight(15, device="sycamore", max_ancillas=0)
    >>> len(counter.inputs), len(counter.outputs), len(counter.ancillas)
    (15, 4, 0)
    """
    if "weights" in options:
        raise problem("hamming_weight takes no weights.", "Use weighted_sum(weights, inputs) for a sum.")
    count, sites = count_and_sites(inputs)
    return _built(*checked_job(SumClaim(((1, count),)), sites, options))


def weighted_sum(
    weights: Iterable[int], inputs: Iterable[SiteLike] | None = None, **options: Unpack[Options]
) -> Construction:
    """Build an exact adder of constants, |x>|0> → |x>|Σ weights[i]·x[i]>, laid out on a device.

    The weights are whole numbers. If one is negative, the sum is in two's complement. `inputs` are the
    GridQubits that already hold the data, one for each weight; by default the builder chooses. The options
    are those of `hamming_weight`.

    >>> len(weighted_sum([3, 1, 4]).outputs)
    4
    """
    return _built(*checked_job(SumClaim(checked_runs(weights)), inputs, options))


def symmetric_oracle(
    inputs: int | Iterable[SiteLike],
    function: Function | Iterable[Function],
    *,
    phase: bool = False,
    control: SiteLike | bool | None = None,
    weights: Iterable[int] | None = None,
    **options: Unpack[Options],
) -> Construction:
    """Build an exact oracle, |x>|b> → |x>|b ⊕ f(x)>, for any f that depends on the number of ones alone.

    It counts the ones, evaluates f on that weight and undoes the count, as in Zi et al., Theorem 5.7.

    Args:
        inputs: Their number, or the GridQubits that already hold the data.
        function: A name ("majority", "parity", "and", "or", "threshold:5", "exactly:3", "mod:3"), a callable
            on the weight, or its n + 1 values. A list of functions shares one count, with a target for each.
            A constant function is built too, with a warning.
        phase: Give the sign (−1)^f(x), with no target. The signs of several functions multiply.
        control: Act only where this qubit is 1. With True, the builder chooses `Construction.control`.
        weights: A whole number for each input, of either sign. The function is then of Σ weights[i]·x[i], and
            a list of its values runs from the least sum to the greatest.
        options: Those of `hamming_weight`. `method` names the counter, and `outputs` are the targets.
            The inputs always end where they began, so "line" needs no `move_inputs`.

    >>> oracle = symmetric_oracle(15, "majority", device="willow")
    >>> len(oracle.outputs), oracle.evaluation
    (1, 'top-bit')
    """
    n, sites = count_and_sites(inputs)
    require_size(n, size_limit(options))  # Before the function's table is made.
    claim = checked_oracle(checked_runs(weights, n), function, phase, control)
    return _built(*checked_job(claim, sites, options, control))


def constraint_oracle(
    inputs: int | Iterable[SiteLike],
    constraints: ConstraintsLike,
    *,
    phase: bool = False,
    control: SiteLike | bool | None = None,
    **options: Unpack[Options],
) -> Construction:
    """Build an exact oracle that flips a target, or the sign, where several linear constraints all hold.

    It counts each sum once, takes the AND of the results, and undoes each count.

    Args:
        inputs: Their number, or the GridQubits that already hold the data.
        constraints: A list of (weights, least, most), each for least ≤ Σ weights[i]·x[i] ≤ most, or a
            `scipy.optimize.LinearConstraint`. Weights are whole numbers of either sign. None or an infinity
            leaves a bound open. Constraints that plainly always or never hold are built too, with a warning.
        phase, control, options: As for `symmetric_oracle`.

    >>> oracle = constraint_oracle(4, [([5, 3, 2, 4], None, 7), ([1, 1, 1, 1], 2, 2)], phase=True)
    >>> oracle.claim
    <Claim: phase oracle for 2 constraints on 4 inputs>
    """
    n, sites = count_and_sites(inputs)
    require_size(n, size_limit(options))
    claim = checked_constraint_oracle(n, constraints, phase, control)
    return _built(*checked_job(claim, sites, options, control))


def weight_phase(
    inputs: int | Iterable[SiteLike],
    angle: AngleLike,
    *,
    control: SiteLike | bool | None = None,
    weights: Iterable[int] | None = None,
    **options: Unpack[Options],
) -> Construction:
    """Build an exact phase, |x> → exp(i·angle(w))|x>, where w is the number of ones in x.

    Args:
        inputs: Their number, or the GridQubits that already hold the data.
        angle: In radians: a callable on the weight, or its n + 1 values. SymPy symbols stay symbols.
            A constant angle is built too, with a warning.
        control, weights: As for `symmetric_oracle`.
        options: Those of `hamming_weight`. With a `method`, it counts, rotates and uncounts. "auto" also
            tries one-qubit gates for a linear angle, and a phase on each pair for a quadratic one.
            Under objective="t-count", a linear angle takes one rotation for each bit of the sum.

    >>> weight_phase(6, lambda w: 0.1 * (w - 2) ** 2, objective="gates").evaluation
    'pairs'
    """
    n, sites = count_and_sites(inputs)
    require_size(n, size_limit(options))
    claim = checked_phase(checked_runs(weights, n), angle, control)
    return _built(*checked_job(claim, sites, options, control))


def _built(job: Job[Claim], policy: Policy) -> Construction:
    built = build_best(job, policy)
    for remark in remarks(job, policy, built):
        warnings.warn(remark, stacklevel=3)
    return built


def remarks(job: Job[Claim], policy: Policy, built: Construction) -> list[str]:
    return [*_collapses(policy, built), *job.claim.likely_slips(), *_rotations_left(job, policy, built)]


def _collapses(policy: Policy, built: Construction) -> Iterator[str]:
    """Warn if a named method had too few inputs, or too little room, for its blocks or levels."""
    if policy.method == "auto" or built.options == policy.settings:
        return
    levels, asked = built.options.get("levels"), policy.settings.get("levels", 2)
    if built.options.get("block_size") == built.claim.n:
        yield f'The method "{policy.method}" was built as a single block, with block_size={built.claim.n}.'
    elif levels is not None and levels < asked:
        yield f'There are too few inputs for "{policy.method}" to have more than {plural(levels, "level")}.'


def _rotations_left(job: Job[Claim], policy: Policy, built: Construction) -> Iterator[str]:
    """Warn if adders did not fit: the circuit then has few T gates, but many rotations."""
    claim, with_adders = job.claim.unsigned, 0
    if not job.objective.saves_t_gates or policy.method != "auto" or job.placement.max_ancillas == 0:
        return
    if built.method in METHODS and METHODS[built.method].computes_then_copies:  # It has adders.
        return
    if isinstance(claim, PhaseClaim):
        if spectrum.polynomial(claim.curve, 1) is None:
            return
        with_adders = claim.sum_bits + claim.controlled
    if (rotations := built._t_cost.rotations) > with_adders:
        way_out = (
            "Raise max_ancillas."
            if job.device.all_to_all
            else "On a grid they need an unbroken rectangle, enough ancillas, and to choose every site."
        )
        if built.evaluation == "constraints" and not job.device.all_to_all:
            way_out = 'For several constraints they need device="all-to-all".'
        yield f"The circuit keeps {plural(rotations, 'rotation')}: there is no room for adders. {way_out}"

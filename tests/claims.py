"""The assertions that constructions are held to."""

import math
import warnings

import cirq
import numpy as np
import sympy

import gridhwc
from gridhwc.builders import estimates
from gridhwc.builders.candidates import candidates
from gridhwc.circuits.stages import unpacked
from gridhwc.verification.simulation.program import unrolled
from gridhwc.verification.subject import subject_of
from gridhwc.verification.symbols import SPANS, Values
from gridhwc.verification.verifier import MixedRuns

# The families that the prover cannot always decide. The manual lists them too.
NOT_YET_PROVED = {
    "large oracles on adders": lambda c: c.method == "carry-save" and c.claim.tables and len(c.inputs) > 20,
    "large inverted monomials": lambda c: c.evaluation == "monomials" and len(c.inputs) > 30,
    "constraints on adders": lambda c: c.claim.constraints and c.method == "carry-save",
    "constraints on many inputs": lambda c: c.claim.constraints and len(c.inputs) > 12,
    "large ANDs with one ancilla": lambda c: (
        c.evaluation == "and-tree" and len(c.ancillas) == 1 and len(c.inputs) > 40
    ),
    "compiled phasing with weights": lambda c: (
        c.gate_set and c.evaluation == "phasing" and set(c.claim.weights) != {1}
    ),
    "compiled Boolean logic": lambda c: (
        c.gate_set and c.evaluation in ("and-tree", "constraints", "equality", "monomials")
    ),
}


def is_promised_a_proof(construction):
    """Return whether nothing was dropped, the angles are linear in any symbols, and no exception applies."""
    if construction.error_bound or any(covers(construction) for covers in NOT_YET_PROVED.values()):
        return False
    gates = {op.gate for op in construction.circuit.all_operations() if cirq.is_parameterized(op)}
    angles = (sympy.S(getattr(gate, "exponent", 0)) for gate in gates)
    return all(angle.diff(symbol).is_number for angle in angles for symbol in angle.free_symbols)


def assert_keeps_its_claim(construction):
    """What every construction's test calls: it is placed validly, it keeps its claim, and so do its
    inverse, its compiled form and each of its stages. Where a proof is promised, a sample will not do."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*has no feed-forward")
        compiled = construction.compile()
    assert construction.circuit.all_qubits() <= set(construction.layout.sites)
    for variant in (construction, construction.inverse(), compiled):
        assert (placement := gridhwc.validate(variant)).ok, placement
        assert (report := gridhwc.verify(variant)).ok, report
        assert report.proof or not is_promised_a_proof(variant), report
    if construction.claim.prepares:  # The stages of a state claim nothing.
        return
    # Flows cannot follow a Boolean function, so those stages are run, as unmeasured ones are.
    kinds = {effect.kind for stage in construction.stages for effect in stage.effects}
    if construction._measures and "compute" not in kinds:
        assert (report := gridhwc.verify(construction, method="stages")).ok, report
    else:
        assert_stages_keep_their_claims(construction)


def assert_stages_keep_their_claims(construction):
    """Otherwise a failure would be blamed on the wrong stage."""
    values = Values(seed=0, span=SPANS[0])
    circuit, task, stages, *_ = subject_of(construction, {}).at(values)
    if construction.claim.angles:
        circuit = unrolled(circuit, values=values)
    runs = MixedRuns(task, unpacked(circuit, stages))
    starts = task.starts(task.sample(8, np.random.default_rng(0)))
    for real, stage in enumerate(stages):
        assert not runs.fails(real, starts, seed=0), f"the claim of {stage} or of the stage before it"


def distance_from_claim(construction, circuit=None, seed=0):
    """How far Cirq's simulator ends from the claim, for a random state of all the qubits that are free, and
    random values of any symbols."""
    c, claim, rng = construction, construction.claim, np.random.default_rng(seed)
    edited, circuit = circuit is not None, c.circuit if circuit is None else circuit
    names = cirq.parameter_names(circuit).union(*map(cirq.parameter_names, claim.angles))
    numbers = {name: rng.uniform(0.1, 3) for name in sorted(names)}
    circuit = cirq.resolve_parameters(circuit, numbers)
    if claim.prepares:
        return _distance_from_state(c, circuit, keeps_phase=not (c.gate_set or edited))
    read = [*c.inputs, *[c.control] * claim.controlled, *c.borrowed]
    order, width = [*read, *c.outputs, *c.ancillas], len(c.outputs)
    states = np.arange(2 ** (len(read) + width)) if claim.tables else np.arange(2 ** len(read)) << width
    bits = [states >> (len(read) + width - 1 - i) & 1 for i in range(len(read))]
    sums = sum(weight * bit for weight, bit in zip(claim.weights, bits, strict=False))
    acts = bits[len(c.inputs)] if claim.controlled else 1
    places = sums - sum(min(weight, 0) for weight in claim.weights)
    flips, turns = np.zeros_like(states), np.zeros(len(states))
    for table in claim.tables:
        values = np.array([int(table[place]) for place in places.tolist()]) * acts
        flips, turns = (flips, turns + np.pi * values) if claim.phase else (2 * flips + values, turns)
    if claim.angles:
        turns = acts * np.array([_number(angle, numbers) for angle in claim.angles])[places]
    elif not claim.tables:
        flips = sums % (claim.modulus or 2**width)
        assert claim.modulus or len(set(flips)) == len(set(sums)), "too few outputs"
    amplitudes = cirq.testing.random_superposition(len(states), random_state=seed)
    before, after = np.zeros((2, 2 ** len(order)), dtype=complex)
    before[states << len(c.ancillas)] = amplitudes
    after[(states ^ flips) << len(c.ancillas)] = amplitudes * np.exp(1j * turns)
    start, expected = (after, before) if claim.inverse else (before, after)
    simulator = cirq.Simulator(dtype=np.complex128, split_untangled_states=False)
    found = simulator.simulate(circuit, qubit_order=order, initial_state=start).final_state_vector
    if c.gate_set or c._measures or c.error_bound or edited:  # These need not keep the global phase.
        expected = expected * np.exp(1j * np.angle(np.vdot(expected, found)))
    return np.linalg.norm(found - expected)


def _distance_from_state(construction, circuit, keeps_phase):
    claim, n = construction.claim, len(construction.outputs)
    each = {weight: amplitude / math.comb(n, weight) ** 0.5 for weight, amplitude in claim.terms}
    state = np.array([each.get(index.bit_count(), 0j) for index in range(2**n)])
    zeros = cirq.one_hot(shape=2**n, dtype=complex)
    borrowed = cirq.testing.random_superposition(2 ** len(construction.borrowed), random_state=0)
    start, expected = (np.kron(each, borrowed) for each in (zeros, state)[:: -1 if claim.inverse else 1])
    simulator = cirq.Simulator(dtype=np.complex128, split_untangled_states=False)
    found = simulator.simulate(
        circuit, qubit_order=construction.layout.sites, initial_state=start
    ).state_vector()
    phase = 1 if keeps_phase else np.exp(1j * np.angle(np.vdot(expected, found)))
    return np.linalg.norm(found - phase * expected)


def _number(angle, numbers):
    symbols = getattr(angle, "free_symbols", ())
    return float(angle.subs({symbol: numbers[symbol.name] for symbol in symbols})) if symbols else angle


def assert_exact(construction):
    """A second opinion, which shares no code with `verify`."""
    assert gridhwc.validate(construction).ok
    assert construction.circuit.all_qubits() <= set(construction.layout.sites)
    assert distance_from_claim(construction) < 1e-10


def assert_tightly_packed(compiled):
    """As many two-qubit moments as the reported depth, and never two one-qubit moments in a row."""
    widths = [{len(op.qubits) for op in moment} for moment in compiled.circuit]
    assert all(len(width) == 1 for width in widths)
    pattern = "".join(str(*width) for width in widths)
    assert "11" not in pattern
    pairs = [op for op in compiled.circuit.all_operations() if len(op.qubits) == 2]
    assert pattern.count("2") == compiled.resources.two_qubit_depth == len(cirq.Circuit(pairs))
    assert len(pairs) == compiled.resources.two_qubit_count


def assert_as_good_in_the_mean(figures, usual, room=0.04):
    """Another seed moves one size's figure by up to 10%, but the mean over sizes by only about 2%."""
    assert np.mean(np.divide(figures, list(usual))) <= 1 + room, figures


def _weighted_sum(_, weights, **options):
    return gridhwc.weighted_sum(weights, **options)


def assert_estimate_holds(n, **options):
    """`estimate` keeps its promises. It builds small circuits, so the formulas are checked on their own."""
    build = gridhwc.symmetric_oracle if "function" in options else gridhwc.hamming_weight
    build = gridhwc.weight_phase if "angle" in options else build
    if build is gridhwc.hamming_weight and "weights" in options:
        build = _weighted_sum
    found, built = gridhwc.estimate(n, **options), build(n, **options)
    cost = built.resources
    assert (found.ancillas, found.toffolis) == (cost.ancillas, cost.toffolis)
    assert found.qubits == cost.qubits - len(built.borrowed)
    slack = 1 if found.exact else 1.15
    assert (found.measurements, found.feedforward_rounds) == (cost.measurements, cost.feedforward_rounds)
    assert (found.light_cone or 0) <= cost.cz_depth <= found.cz_depth <= slack * cost.cz_depth
    assert cost.cz_count <= found.cz_count <= slack * cost.cz_count
    assert_t_figures_hold(found, cost, ones=set(options.get("weights") or [1]) == {1})
    if options.get("device") in (None, "all-to-all") and "avoid" not in options:
        assert_formula_holds(
            formula_of(built, n, options), cost, searched=built.method in ("fourier", "relay")
        )


def counter_job(n, **options):
    """Return the job that `hamming_weight` would hand to a method."""
    return estimates._job(n, options)[0]


def formula_of(built, n, options):
    """Return the cost that the formulas give for this construction, with no gate written."""
    listed = candidates(*estimates._job(n, options))
    choice = built.method, built.options, built.evaluation
    return next(e.cost for e in listed if (e.method.name, dict(e.settings), e.evaluation) == choice)


def assert_formula_holds(formula, cost, searched):
    """A formula is an upper bound at every size. It is loosest for small circuits and for searched trees."""
    slack, margin = (1, 0) if formula.exact else (1.6 if searched else 1.2, 35)
    assert cost.cz_depth <= formula.cz_depth <= slack * cost.cz_depth + margin
    assert cost.cz_count <= formula.cz_count <= slack * cost.cz_count + margin
    assert (formula.toffolis, formula.measurements) == (cost.toffolis, cost.measurements)


def assert_t_figures_hold(bound, cost, ones=True):
    """The slack is that of `Estimate`'s docstring."""
    bounds, figures = ((each.t_count, each.t_depth, each.rotations) for each in (bound, cost))
    assert all(np.less_equal(figures, bounds)), (figures, bounds)
    if bound.exact:
        assert bounds == figures
    elif ones:
        assert bound.t_count + bound.rotations <= 2 * (cost.t_count + cost.rotations) + 20
        assert bound.t_depth <= 4 * cost.t_depth + 20

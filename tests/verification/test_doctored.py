"""Stages come from files, so nothing that they say may make a wrong circuit pass."""

import dataclasses
import math
import random

import cirq
import numpy as np
import pytest

import gridhwc
from gridhwc import GridhwcError, Layout, verify
from gridhwc.circuits.stages import PackedStage, Stage
from gridhwc.claims.effects import Effect, hadamard, phases, xor
from gridhwc.claims.kinds import checked_claim
from gridhwc.construction.construction import assemble
from tests.marks import long

X, OUT, A, B, C = SITES = cirq.GridQubit.rect(1, 5)
COPY = Stage("copy", [cirq.CNOT(X, OUT)], [xor([X], [OUT])])


def counter_of_one(*parts, ancillas=(A, B, C)):
    return assemble(parts, Layout("all-to-all", (X,), (OUT,), tuple(ancillas)), checked_claim((1,)), "direct")


def gates_of(effect):
    """The meaning of each kind, written without the interpreter."""
    sources, targets = effect.sources, effect.targets
    if effect.kind == "xor":
        return [cirq.CNOT(source, target) for source in sources for target in targets]
    if effect.kind == "hadamard":
        return cirq.H.on_each(targets)
    if effect.kind == "move":
        return [cirq.SWAP(*sources)]
    gate = cirq.CZ if sources else cirq.Z
    return [gate(*sources, site) ** turn for site, turn in zip(targets, effect.half_turns, strict=True)]


def honest(effect):
    return Stage(effect.kind, gates_of(effect), [effect])


def random_effect(rng):
    a, b, c = rng.sample(SITES, 3)
    angle = rng.choice([1, 0.5, -0.5, 0.25, 0.99])
    return rng.choice(
        [
            xor([a], [b, c]),
            xor([a, b], [c]),
            hadamard([a]),
            hadamard([a]),
            phases({a: angle}),
            phases({a: angle}, b),
            Effect("move", (a, b), (b, a)),
        ]
    )


@pytest.mark.parametrize(
    "fields",
    [
        ("xor", (X,), (OUT, OUT)),
        ("xor", (X, X), (OUT,)),
        ("xor", (X,), (X,)),
        ("xor", (X,), (OUT,), (0.5,)),
        ("xor", (X,), (OUT,), (), checked_claim((1,))),
        ("hadamard", (), (A, A)),
        ("phase", (), (A, A), (0.5, 0.5)),
        ("phase", (), (A,), (math.nan,)),
        ("phase", (X,), (A,), (math.inf,)),
        ("phase", (), (A,), ()),
        ("move", (A, B, A), (B, A, A)),
        ("compute", (X, X), (A, B), (), checked_claim((1, 1))),
        ("teleport", (), ()),
    ],
)
def test_a_malformed_effect_is_refused(fields):
    with pytest.raises(GridhwcError, match="malformed"):
        Effect(*fields)


def test_a_file_that_repeats_a_target_is_refused(tmp_path):
    counter = counter_of_one(COPY._replace(operations=[], effects=[xor([X], [OUT])]))
    vars(counter.stages[0].effects[0])["targets"] = (OUT, OUT)
    counter.save(tmp_path / "counter.json")
    with pytest.raises(GridhwcError, match="repeats a site"):
        verify(tmp_path / "counter.json", method="stages")


def doctored(rng):
    """Effects and their inverses about a copy, with a fault in the claims, the gates or the ends, or none."""
    effects = [random_effect(rng) for _ in range(rng.randrange(1, 5))]
    middle = [random_effect(rng)] * rng.randrange(2)
    parts = [*map(honest, [*effects, *middle, *(effect.inverted() for effect in effects[::-1])]), COPY]
    index, kind = rng.randrange(len(parts)), rng.randrange(6)
    if kind == 0:
        parts[index] = parts[index]._replace(effects=[random_effect(rng)])
    elif kind == 1:
        parts[index] = parts[index]._replace(operations=gates_of(random_effect(rng)))
    elif kind == 2:
        parts[index] = parts[index]._replace(effects=[])
    elif kind == 3:
        site, other = rng.sample(SITES, 2)
        stray = [cirq.measure(site, key="m"), cirq.X(other).with_classical_controls("m"), cirq.reset(site)]
        parts[index] = parts[index]._replace(operations=[*parts[index].operations, *stray])
    counter = counter_of_one(*parts)
    if kind != 4:
        return counter
    ends = (tuple(end + rng.randrange(-2, 3) for end in stage.ends) for stage in counter.stages)
    stages = (dataclasses.replace(stage, ends=new) for stage, new in zip(counter.stages, ends, strict=True))
    return dataclasses.replace(counter, stages=tuple(stages))


@pytest.mark.parametrize("seed", [0, *long(*range(1, 12))])
def test_stages_pass_only_what_a_whole_run_passes(seed):
    rng, verdicts = random.Random(seed), set()
    for _ in range(120):
        counter = doctored(rng)
        verdicts.add(status := verify(counter, method="stages", trials=1).status)
        assert status != "passed" or verify(counter, method="state-vector").ok, counter.circuit
    assert verdicts == {"passed", "failed", "not checked"}


def test_a_huge_angle_does_not_swallow_a_fault():
    def claimed(angle):
        return Stage("nothing", [], [Effect("phase", (), (X,), (angle,))])

    assert verify(counter_of_one(claimed(1e300), COPY, claimed(-1e300)), method="stages").ok
    wrong = counter_of_one(claimed(1e300), honest(phases({X: 0.5})), claimed(-1e300), COPY)
    assert verify(wrong, method="stages").status == "failed"


def test_a_fault_that_needs_many_likely_guesses():
    """Each of 24 qubits is almost surely 1, and the output flips if they all are."""
    spare = cirq.GridQubit.rect(2, 24, top=1)
    likely, chain = spare[:24], [spare[0], *spare[25:]]

    def toffoli(a, b, target):
        root, back = phases({target: 0.5}, b), phases({target: -0.5}, b)
        ends = hadamard([target])
        return [ends, root, xor([a], [b]), back, xor([a], [b]), phases({target: 0.5}, a), ends]

    effects = [hadamard(likely), phases(dict.fromkeys(likely, 0.99)), hadamard(likely)]
    effects += [e for trio in zip(chain, likely[1:], chain[1:], strict=False) for e in toffoli(*trio)]
    undone = [effect.inverted() for effect in effects[::-1]]
    for flip, status in (([], "passed"), ([xor(chain[-1:], [OUT])], "failed")):
        counter = counter_of_one(*map(honest, [*effects, *flip, *undone]), COPY, ancillas=spare)
        assert verify(counter, method="stages", trials=1).status == status


@pytest.mark.parametrize(
    "overwrite", [cirq.measure(B, key="m"), cirq.measure_single_paulistring(cirq.Z(B), key="m")]
)
def test_a_key_that_another_stage_measures_again(overwrite):
    """The first stage would be right alone. In the circuit, its correction reads the other's outcome."""
    first = [cirq.H(A), cirq.measure(A, key="m")]
    moments = [COPY.operations, *first, overwrite, cirq.X(A).with_classical_controls("m")]
    stages = (
        PackedStage("copy", tuple(COPY.effects), (X, OUT, A), (9, 9, 9)),
        PackedStage("other", (), (B,), (9,)),
    )
    circuit = cirq.FrozenCircuit(map(cirq.Moment, moments))
    counter = dataclasses.replace(counter_of_one(COPY), _circuit=circuit, stages=stages)
    assert verify(counter, method="state-vector").status == "failed"
    assert not verify(counter, method="stages").ok


def test_dropped_rotations_are_no_proof(tmp_path):
    rough = gridhwc.weighted_sum([2**28, 1, 1], method="fourier", tolerance=1e-8)
    assert rough.error_bound > 0
    bare = verify(rough.circuit, inputs=rough.inputs, outputs=rough.outputs, weights=[2**28, 1, 1])
    dataclasses.replace(counter_of_one(COPY), error_bound=1e-20).save(tmp_path / "rough.json")
    for report in (verify(rough), bare, verify(tmp_path / "rough.json")):
        assert (report.ok, report.exact, report.proof) == (True, False, False)
        assert "not a proof" in str(report)


@pytest.mark.parametrize("method", ["state-vector", "clusters", "stages"])
@pytest.mark.parametrize("angle", np.logspace(-9, -15, 4))
def test_a_stray_rotation_under_the_tolerance_is_not_exact(method, angle):
    assert verify(counter_of_one(COPY), method=method).exact
    for stray in (cirq.Z(X), cirq.X(X), cirq.CZ(X, OUT), cirq.CNOT(X, OUT)):
        counter = counter_of_one(COPY, Stage("stray", [stray**angle], []))
        report = verify(counter, method=method)
        assert (report.ok, report.exact, report.proof) == (True, False, False)

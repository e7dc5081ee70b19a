import cirq
import numpy as np
import pytest

from gridhwc import ClusterSimulator, GridhwcError

QUBIT = cirq.LineQubit(0)
COIN = cirq.Circuit(cirq.H(QUBIT), cirq.measure(QUBIT, key="m"))


def tosses(seed):
    return ClusterSimulator(seed=seed).run(COIN, repetitions=64).measurements["m"].ravel().tolist()


@pytest.mark.parametrize("kind", [int, np.int64, np.random.RandomState, np.random.default_rng])
def test_a_seed_settles_the_samples(kind):
    assert tosses(kind(1)) == tosses(kind(1)) != tosses(kind(2))


@pytest.mark.parametrize("kind", [np.random.RandomState, np.random.default_rng])
def test_a_shared_source_moves_on(kind):
    source = kind(1)
    assert tosses(source) != tosses(source)


@pytest.mark.parametrize("bad", [-1, 2.5, "3", True])
def test_bad_seeds_and_repetitions_are_refused(bad):
    with pytest.raises(GridhwcError, match="repetitions must be a whole number"):
        ClusterSimulator().run(COIN, repetitions=bad)
    with pytest.raises(GridhwcError, match="seed must be"):
        ClusterSimulator(seed=bad)


def test_no_repetitions_as_in_cirq():
    assert ClusterSimulator().run(COIN, repetitions=0) == cirq.Simulator().run(COIN, repetitions=0)

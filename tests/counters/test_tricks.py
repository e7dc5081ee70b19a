import itertools

import cirq
import pytest

from gridhwc.circuits.feedforward import rekeyed
from gridhwc.counters.fourier.steps import first_gap
from gridhwc.layout.tree import doubling_parent


@pytest.mark.parametrize("length", [1, 2, 3])
def test_first_gap_is_the_earliest_run_of_free_layers(length):
    for taken in range(512):
        assert first_gap(taken, length) == f"{taken:016b}"[::-1].index("0" * length)


@pytest.mark.parametrize("arms", [1, 2, 3])
def test_in_each_layer_every_node_that_has_the_value_tells_one_more(arms):
    told = [doubling_parent(index, arms) for index in range(arms, 16 * arms)]
    assert told == list(itertools.chain(*(range(arms * 2**layer) for layer in range(4))))


def test_a_renamed_condition_keeps_its_index_and_mask():
    def gate(name):
        key = cirq.MeasurementKey(name)
        conditions = cirq.KeyCondition(key, 0), cirq.BitMaskKeyCondition(key, -2, 1, True, 3)
        return cirq.X(cirq.q(0, 0)).with_classical_controls(*conditions)

    assert list(rekeyed([gate("m")], "new")) == [gate("new_m")]

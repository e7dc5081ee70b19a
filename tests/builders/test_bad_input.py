import cirq
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridhwc import GridhwcError, hamming_weight, weighted_sum
from gridhwc.builders import choosing
from gridhwc.claims.tally import runs_of, tally_of
from gridhwc.counters.fourier.cost import least_fourier_operations

Q = cirq.GridQubit
LINE = nx.path_graph(Q.rect(1, 9))


@pytest.mark.parametrize("n", [0, -3, 2.5, "7", None, True, float("nan")])
def test_n_must_be_a_positive_whole_number(n):
    with pytest.raises(GridhwcError, match="whole number, 1 or more"):
        hamming_weight(n)


def test_numpy_values_and_generators_are_welcome():
    assert len(hamming_weight(np.int64(5)).inputs) == 5
    assert weighted_sum(np.array([3, 1])).claim.weights == (3, 1)
    assert hamming_weight(iter(Q.rect(1, 3))).inputs == tuple(Q.rect(1, 3))
    assert hamming_weight(3, device=" All to all").layout.device.all_to_all


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: weighted_sum([3, -1.5]), "Weight 1 must be a whole number"),
        (lambda: weighted_sum([1.5]), "Weight 0 must be"),
        (lambda: weighted_sum([]), "no weights"),
        (lambda: weighted_sum(3), "must be a list"),
        (lambda: weighted_sum([1, 2], Q.rect(1, 3)), "Pass 2 qubits"),
        (lambda: hamming_weight([]), "no inputs"),
        (lambda: hamming_weight([Q(0, 0), Q(0, 0)]), r"repeated: q\(0, 0\)"),
        (lambda: hamming_weight(set(Q.rect(1, 2))), "a set has none"),
        (lambda: hamming_weight(cirq.LineQubit.range(3)), "^The inputs must be cirq.GridQubits"),
        (lambda: hamming_weight([Q(0, 0)], device="sycamore"), r"not on the chip: q\(0, 0\)"),
        (lambda: hamming_weight([Q(0, 0)], avoid=[Q(0, 0)]), r"avoided: q\(0, 0\)"),
        (lambda: hamming_weight(3, device="sycamor"), 'Did you mean "sycamore"'),
        (lambda: hamming_weight(3, device=7), "no qubit graph"),
        (lambda: hamming_weight(3, method="furier"), 'Did you mean "fourier"'),
        (lambda: hamming_weight(3, devise="willow"), 'Did you mean "device"'),
        (lambda: hamming_weight(3, max_ancillas=-1), "max_ancillas must be"),
        (lambda: hamming_weight(3, dynamic="no"), "True or False"),
        (lambda: hamming_weight(3, avoid=[(4, 5)]), "GridQubits and pairs"),
        (lambda: hamming_weight(3, outputs=[Q(0, 0)]), "Pass 2 qubits"),
        (lambda: hamming_weight([Q(0, 0)], outputs=[Q(0, 0)]), "cannot be inputs or occupied"),
        (lambda: hamming_weight(1, outputs=[Q(0, 0)], occupied=[Q(0, 0)]), "cannot be inputs or occupied"),
        (lambda: hamming_weight(1, outputs=[Q(0, 0)], avoid=Q(0, 0).neighbors()), "cut off"),
        (lambda: hamming_weight(4, device=LINE, avoid=[Q(0, 4)]), "(?s)cut into 2 pieces.*fits is 2"),
        (lambda: hamming_weight([Q(0, 0), Q(0, 8)], device=LINE, avoid=[Q(0, 4)]), "cut in two"),
        (lambda: hamming_weight([Q(0, 0), Q(9, 9)], avoid=Q(0, 0).neighbors()), "cut in two"),
        (lambda: hamming_weight([Q(0, 0), Q(9, 9)], avoid=Q(9, 9).neighbors()), "cut in two"),
        (lambda: hamming_weight(Q.rect(1, 8), device=LINE), "outputs for 8 inputs do not fit"),
        (lambda: hamming_weight(10**9, device="willow"), "fits is 98"),
        (lambda: hamming_weight(10**5000, device="willow"), "fits is 98"),
        (lambda: weighted_sum([100] * 20, device="rainbow"), "fits is 12, taking the weights in order"),
        (lambda: hamming_weight(10**12), "max_operations"),
        (lambda: hamming_weight([Q(0, 0), Q(10**7, 10**7)]), "max_operations"),
        (lambda: weighted_sum([2**300], method="fourier"), "max_operations"),
    ],
)
def test_names_the_cause(call, message):
    with pytest.raises(GridhwcError, match=message):
        call()


def test_a_count_that_does_not_fit_names_the_way_out():
    with pytest.raises(GridhwcError) as caught:
        hamming_weight(60, device="sycamore")
    assert str(caught.value) == (
        "60 inputs do not fit on sycamore.\n"
        "    needed:    66 qubits (60 inputs, 6 outputs)\n"
        "    available: 54\n"
        'The largest count that fits is 48. For 60, try device="willow".'
    )


def test_the_size_limit_is_exact():
    size = len(list(hamming_weight(200, method="fourier").circuit.all_operations()))
    assert 0.65 * size < least_fourier_operations(((1, 200),)) <= size
    hamming_weight(200, method="fourier", max_operations=size)
    with pytest.raises(GridhwcError, match="max_operations"):
        hamming_weight(200, method="fourier", max_operations=size - 1)


@given(st.lists(st.integers(0, 2**8), min_size=1, max_size=6), st.sampled_from([None, "all-to-all"]))
def test_the_early_size_check_refuses_nothing_that_fits(weights, device):
    size = len(list(weighted_sum(weights, device=device, method="fourier").circuit.all_operations()))
    assert least_fourier_operations(tally_of(runs_of(weights))) <= size


def test_a_huge_request_is_refused_before_any_gate_is_written(monkeypatch):
    monkeypatch.delattr(choosing, "build")
    with pytest.raises(GridhwcError, match="max_operations"):
        hamming_weight(10**6)

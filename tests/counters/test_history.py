"""The same call gives the same circuit, whatever ran before it."""

import functools
import sys
import warnings

import pytest

import gridhwc
from gridhwc.counters import METHODS

CALLS = [
    *(functools.partial(gridhwc.hamming_weight, 5, method=name, move_inputs=True) for name in METHODS),
    *(
        functools.partial(gridhwc.hamming_weight, 5, method="fourier", **keywords)
        for keywords in ({"objective": "gates"}, {"device": "sycamore"}, {"device": "weber"}, {"modulus": 4})
    ),
    functools.partial(gridhwc.symmetric_oracle, 5, "majority", method="fourier"),
    functools.partial(gridhwc.weighted_sum, [1, -2, 3], method="fourier"),
    functools.partial(gridhwc.weight_phase, 5, lambda weight: 0.3 * weight**2, method="fourier"),
]


def forget():
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.startswith("gridhwc.") else ():
            if isinstance(value, functools._lru_cache_wrapper):
                value.cache_clear()


def outcome(call):
    """The circuit is taken as text, since Cirq's equality overlooks some phases."""
    with warnings.catch_warnings(action="ignore"):
        built = call()
    return repr(built.circuit), built.inputs, built.outputs


@pytest.mark.long
def test_a_build_is_the_same_with_empty_caches_and_with_full_ones():
    alone = []
    for call in CALLS:
        forget()
        alone.append(outcome(call))
    for _ in range(2):  # The second round meets whatever the first has done to the cached values.
        assert [outcome(call) for call in reversed(CALLS)] == alone[::-1]

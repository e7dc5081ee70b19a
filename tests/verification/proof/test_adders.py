"""Following adders: it finds the right digits, and drops a carry only where that cannot be 1."""

import itertools
import random

import pytest

import gridhwc
from gridhwc.verification.proof.adders import adders_spell, digits_by_adders
from gridhwc.verification.proof.logic import Logic
from gridhwc.verification.proof.polynomials import HALF, ONE, add

INPUTS = 5


def majority(logic, a, b, c):
    """Return the mask of (a + b + c − (a XOR b XOR c))/2."""
    polynomial = {1: 0}
    for mask, sign in (a ^ c, 1), (b ^ c, 1), (a ^ b, -1):
        add(polynomial, mask, sign * HALF)
    return logic.bit(polynomial) ^ polynomial[1] // ONE % 2 ^ c


def careless_sum(draw, logic, weights, constant, width):
    """Return the digits from adders in a random order, some of which drop their carry."""
    digits, column = [], []
    constant += sum(w for w in weights.values() if w < 0)
    for place in range(width):
        column += [1 << i | (w < 0) for i, w in weights.items() if abs(w) >> place & 1]
        draw.shuffle(column)
        column, carries = [1] * (constant >> place & 1) + column, []
        while len(column) > 1:
            a, b = column.pop(), column.pop()
            c = column.pop() if column and draw.random() < 0.7 else 0
            column.append(a ^ b ^ c)
            carries += [majority(logic, a, b, c)] if draw.random() < 0.85 else []
        digits.append(column[0] if column else 0)
        column = carries
    return digits


def test_digits_that_it_accepts_or_finds_are_right_on_every_input():
    accepted = 0
    for seed in range(600):
        draw, logic = random.Random(seed), Logic(INPUTS, (1 << INPUTS) - 1 << 1)
        weights = {i: draw.choice([1, 1, 1, 2, 3, 5, -1, -3]) for i in range(1, INPUTS + 1)}
        constant, width = draw.randrange(8), draw.randint(2, 5)
        made = careless_sum(draw, logic, weights, constant, width)
        claims = [digits_by_adders(weights, constant, width, list(logic.definitions), logic, logic.budget)]
        claims += [made] * adders_spell(made, weights, logic, logic.budget)
        accepted += len(claims) - 1
        for digits, world in itertools.product(claims, range(0, 2 << INPUTS, 2)):
            values = [(logic.value({mask & ~1: 1}, world) ^ mask & 1) << j for j, mask in enumerate(digits)]
            total = constant + sum(w for i, w in weights.items() if world >> i & 1)
            assert sum(values) == total % (1 << len(digits)), seed
    assert 100 < accepted < 500


def test_blocks_whose_top_carries_are_impossible_are_proved():
    assert gridhwc.verify(gridhwc.hamming_weight(255, method="blocked"), method="prover").proof


@pytest.mark.long
def test_a_linear_phase_on_wide_erased_adders_is_proved():
    built = gridhwc.weight_phase(1023, lambda w: 0.123 * w, dynamic=True, objective="t-count")
    assert gridhwc.verify(built, method="prover").proof

"""Any Boolean function of k bits, all-to-all: depth O(k), O(2^k / k) ancillas and O(2^k) borrowed qubits.

Its table is read as rows. The high bits flag one row, and the low bits one column. Each row learns its
value in the flagged column through borrowed qubits, and the flagged row passes that on. Zi et al., Lemma 5.2.
"""

import itertools
from collections.abc import Iterator, Sequence

import cirq
import numpy as np

from gridhwc.circuits.cost import Cost, of_toffolis
from gridhwc.circuits.stages import backwards
from gridhwc.devices import Site
from gridhwc.gadgets.reversible import TOFFOLI_CZS, toffoli
from gridhwc.layout.tree import doubling_edges, sweeps

# A split of a flag, and a row's term, are each a Toffoli and a CNOT. A 1 in the table is two CNOTs from its
# borrowed qubit, and two that fan out to it.
_CZS_OF_A_SPLIT, _CZS_OF_A_ONE = TOFFOLI_CZS + 1, 4
# Fitted: the layers that the rows' flags still take after adders have finished the top bit.
_FLAGGING_AFTER_ADDERS = 15


def evaluate(
    row: np.ndarray,
    register: Sequence[Site],
    target: Site | None,
    control: Site | None,
    ancillas: Sequence[Site],
    borrowed: Sequence[Site],
) -> list[cirq.Operation]:
    """XOR row[register] into the target, or with no target, take it as a sign. Lowest bit first.

    It borrows a qubit for each 1 in the table, but for the first in each column.
    """
    if not row.any():
        return []
    low, clean, dirty = low_bits(len(register)), iter(ancillas), iter(borrowed)
    table, operations = row.reshape(-1, 1 << low), list[cirq.Operation]()
    columns = _decode(register[:low], None, clean, operations)
    rows = _decode(register[low:], control, clean, operations)
    values = {index: next(clean) for index in np.flatnonzero(table.any(axis=1)).tolist()}
    before, fanning, after = (list[cirq.Operation]() for _ in range(3))
    for flag, column in zip(columns, table.T, strict=True):
        readers = [values[index] for index in np.flatnonzero(column).tolist()]
        carriers = [flag, *itertools.islice(dirty, max(0, len(readers) - 1))]
        before += map(cirq.CNOT, carriers[1:], readers[1:])
        fanning += [cirq.CNOT(*pair) for sweep in sweeps(flag, doubling_edges(carriers)) for pair in sweep]
        after += map(cirq.CNOT, carriers, readers)
    terms = [next(clean) for _ in values]
    operations += before + fanning + after
    for (index, value), term in zip(values.items(), terms, strict=True):
        operations += toffoli(value, rows[index], term)
    operations += [cirq.CNOT(child, parent) for parent, child in reversed(doubling_edges(terms))]
    use = cirq.Z(terms[0]) if target is None else cirq.CNOT(terms[0], target)
    return [*operations, use, *backwards(operations)]


def _decode(
    bits: Sequence[Site], enable: Site | None, clean: Iterator[Site], operations: list[cirq.Operation]
) -> list[Site]:
    """Append gates that set a one-hot flag for each value of the bits, if `enable` is 1. Return the flags."""
    flags = [next(clean)]
    operations.append(cirq.X(flags[0]) if enable is None else cirq.CNOT(enable, flags[0]))
    for bit in bits:
        copies = [bit, *itertools.islice(clean, len(flags) - 1)]
        operations += [cirq.CNOT(*pair) for pair in doubling_edges(copies)]
        for flag, copy in list(zip(flags, copies, strict=True)):
            flags.append(next(clean))
            operations += [*toffoli(flag, copy, flags[-1]), cirq.CNOT(flags[-1], flag)]
    return flags


def low_bits(bits: int) -> int:
    """Return how many of the register's bits choose a column of the table."""
    return min(bits, (bits - 1).bit_length())


def cost(values: np.ndarray, early: bool = False) -> Cost:
    """Return the cost of `evaluate` on each row of `values`.

    If the count's low bits are ready `early`, as with adders, the first lookup overlaps with the count.
    """
    bits = values.shape[1].bit_length() - 1
    low, high = low_bits(bits), bits - low_bits(bits)
    splits = (1 << low) + (1 << high) - 2
    copies = splits - bits
    rows = depth = czs = toffolis = 0
    for table in values.reshape(len(values), 1 << high, 1 << low):
        if used := int(table.any(axis=1).sum()):
            ones, column = int(table.sum()), int(table.sum(axis=0).max())
            rows, toffolis = max(rows, used), toffolis + 2 * (splits + used)
            czs += 2 * (copies + _CZS_OF_A_SPLIT * (splits + used) + _CZS_OF_A_ONE * ones + 1) + 1
            reading, fanning = 2 * int(table.sum(axis=1).max()), 2 * (column - 1).bit_length()
            flagged = max(TOFFOLI_CZS * low + 2 + reading + fanning, TOFFOLI_CZS * (high + 1))
            if early and not depth:
                flagged = _FLAGGING_AFTER_ADDERS
            depth += 2 * (flagged + TOFFOLI_CZS + (used - 1).bit_length()) + 1
    turns = of_toffolis(toffolis, 2 * (max(low, high) + 1) * len(values))
    return Cost(rows and splits + 2 + copies + 2 * rows, depth, czs, czs, toffolis).plus(turns)

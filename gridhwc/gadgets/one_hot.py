"""Any Boolean function of k bits, all-to-all: depth O(k), O(2^k / k) ancillas and O(2^k) borrowed qubits.

Its table is read as rows. The high bits flag one row, and the low bits one column. Each row learns its
value in the flagged column through borrowed qubits, and the flagged row passes that on.
"""

import itertools
from collections.abc import Iterator, Sequence

import cirq
import numpy as np

from gridhwc.blueprints.evaluations import low_bits
from gridhwc.blueprints.trees import doubling_edges, sweeps
from gridhwc.gadgets.reversible import toffoli
from gridhwc.layout import Site
from gridhwc.stages import backwards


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
    """A flag for each value of the bits. Each bit is copied once for each flag that it splits."""
    flags = [next(clean)]
    operations.append(cirq.X(flags[0]) if enable is None else cirq.CNOT(enable, flags[0]))
    for bit in bits:
        copies = [bit, *itertools.islice(clean, len(flags) - 1)]
        operations += [cirq.CNOT(*pair) for pair in doubling_edges(copies)]
        for flag, copy in list(zip(flags, copies, strict=True)):
            flags.append(next(clean))
            operations += [*toffoli(flag, copy, flags[-1]), cirq.CNOT(flags[-1], flag)]
    return flags

"""The table of blocks, their fit, and the gates of a tree, held to Cirq's state vector."""

import dataclasses
import itertools
import json
import math
import runpy
from pathlib import Path

import cirq
import numpy as np
import pytest

from gridhwc.states.fitting import NoFit, block_gates, checked, descend, gate_list, wanted_map
from gridhwc.states.table import PlacedBlock, read_block, table
from gridhwc.states.tree_gates import tree_stages

BLOCKS = {block.name: block for block in table()}


def placed(tree, register=(), fresh=None):
    """Put a tree, written as (name, subtree for each register), on qubits that need not be coupled."""
    name, *subtrees = (tree,) if isinstance(tree, str) else tree
    block, fresh = BLOCKS[name], fresh or (cirq.GridQubit(0, i) for i in itertools.count())
    held = dict(zip(block.input, register, strict=True))
    qubits = tuple(held.get(site) or next(fresh) for site in range(block.size))
    children = tuple(
        placed(subtrees.pop(0), [qubits[site] for site in output.sites], fresh) if output.largest else None
        for output in block.outputs
    )
    return PlacedBlock(block, qubits, children)


def assert_prepares(tree, amplitudes):
    root = placed(tree)
    n = sum(root.sizes)
    circuit = cirq.Circuit(stage.operations for stage in tree_stages(root, amplitudes))
    by_weight = [a / math.sqrt(math.comb(n, w)) for w, a in enumerate(amplitudes)] + [0] * n
    wanted = [by_weight[state.bit_count()] for state in range(2**n)]
    assert abs(circuit.final_state_vector(dtype=np.complex128) - wanted).max() < 1e-13


SIX = ("full6_33", "end3_3", "end3_3b")
FIVE = ("row5", ("full4_13", "end3_3"))
EIGHT = ("full8_17", ("shrink7", SIX))


@pytest.mark.parametrize(
    "tree",
    [
        ("root2", ("split2p", "end2_2", "end2_3b"), ("split2s", "end2_2", "end2_2")),
        ("root2x3", "end2_2", "end2_3b", ("row2", "end2_3b")),
        ("root2p", "end2_2", "end2_3b"),
        ("root3", ("split3s", "end3_3", "end3_3"), ("row3", "end3_3b")),
        ("root3x3", "end3_3", "end3_4", "end3_3b"),
        ("root3p", "end3_3", "end3_4"),
        ("root4", ("row4", "end4_4"), ("full4_13", "end3_3")),
        ("root4p", "end4_4", "end4_4"),
        ("start4", ("split4s", "end4_4", "end4_4")),
        ("start5", ("row5", FIVE)),
        ("start6", ("row6", ("row5", "end4_4"))),  # A row may leave only k - 1 qubits.
        ("start7", ("shrink7", ("row6", FIVE))),
        ("rootf5", FIVE, FIVE),
        ("rootf6L", SIX, SIX),
        pytest.param(("rootf8", EIGHT, EIGHT), marks=pytest.mark.long),
        ("whole6_3",),
        ("whole8_4",),
    ],
    ids=lambda tree: tree[0],
)
def test_a_tree_prepares_its_dicke_state_with_the_exact_phase(tree):
    assert_prepares(tree, [0] * BLOCKS[tree[0]].k + [1])


@pytest.mark.parametrize(
    "tree",
    [
        ("load2", ("row2", "end2_2")),
        ("load3", "end3_4"),
        ("load4", ("split4b", "end4_4", "end4_4")),
        ("load6", ("row6", SIX)),
        ("load7", ("row7", ("shrink7", SIX))),
    ],
    ids=lambda tree: tree[0],
)
def test_a_tree_prepares_any_symmetric_state(tree):
    k = BLOCKS[tree[0]].k
    dense = np.random.default_rng(k).normal(size=(k + 1, 2)) @ [1, 1j]
    for amplitudes in (dense, np.array([1, *[0] * (k - 1), -1]), np.array([0.01, *[0] * (k - 1), 1j])):
        assert_prepares(tree, amplitudes / np.linalg.norm(amplitudes))


def test_the_table_is_well_formed():
    assert len(BLOCKS) == len(table())
    for block in table():
        assert sorted(site for output in block.outputs for site in output.sites) == list(range(block.size))
        assert len(block.seed) == len(gate_list(block)) - len(block.czs)


def test_a_block_with_too_few_gates_fails_cleanly():
    row = BLOCKS["row2"]
    short = dataclasses.replace(row, czs=(), seed=row.seed[:3])
    with pytest.raises(NoFit, match=r"row2 at the sizes \(1, 5\)"):
        block_gates(short, (1, 5), cirq.GridQubit.rect(1, 3))


def test_the_check_repairs_signs_and_refuses_what_it_cannot_repair():
    row = BLOCKS["row3"]
    wanted = wanted_map(row, (1, 5))
    angles, _ = descend(row, wanted, np.array(row.seed))
    repairs = {checked(row, angles, wanted * [1, a, b, a * b]).z_sites for a in (1, -1) for b in (1, -1)}
    assert repairs == {(), (0,), (1,), (0, 1)}
    assert checked(row, angles, wanted * [1, 1, 1, -1]) is None
    assert checked(row, angles + 1e-12, wanted) is None


@pytest.mark.long
@pytest.mark.parametrize("name", [name for name in BLOCKS if name.startswith("row")])
def test_a_row_fits_at_every_size_of_a_chip(name):
    row = BLOCKS[name]
    for rest in range(row.k - 1, 160):
        assert block_gates(row, (1, rest), cirq.GridQubit.rect(1, row.size))


def test_the_search_shortens_a_wasteful_list(capsys):
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "search_blocks.py"))
    row = {"name": "start", "k": 3, "sites": 3, "input": [], "outputs": [[0, [0]], [3, [1, 2]]]}
    script["main"]([json.dumps(row | {"czs": [[0, 1]] * 3})])
    found = read_block(json.loads(capsys.readouterr().out.splitlines()[-1]))
    assert len(found.czs) == 1
    assert block_gates(found, (1, 9), cirq.GridQubit.rect(1, 3))

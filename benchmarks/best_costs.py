"""What each objective reaches: the fewest gates on Willow, the least depth on the grid, and other gates.

python -m benchmarks.best_costs
"""

from collections.abc import Iterator
from functools import partial

from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap, Target

import gridhwc
from benchmarks import peer_counters, routers, twine
from benchmarks.against_peers import device_graph
from benchmarks.jobs import cost, penalty
from benchmarks.report import print_machine, print_table

# The number of inputs on the other machines, and each one's gate and couplers.
INPUTS = 15
MACHINES = {
    "All-to-all, CZ": ("cz", CouplingMap.from_full(20)),
    "All-to-all, ZZ rotations": ("rzz", CouplingMap.from_full(20)),
    "5 × 5 grid, iSWAP": ("iswap", CouplingMap.from_grid(5, 5)),
}


def fewest_gates() -> Iterator[tuple[object, ...]]:
    """The peer of a sign or a penalty counts and uncounts, and is granted what lies between for nothing."""
    sign = partial(gridhwc.symmetric_oracle, phase=True)
    for n in (15, 31, 63):
        peer = twine.on_graph(n, device_graph("willow", 0))
        assert peer
        depth, gates = routers.two_qubit_cost(peer.circuit)
        jobs = {
            "Count": (partial(gridhwc.hamming_weight, n, move_inputs=True), 1),
            "Majority": (partial(sign, n, "majority"), 2),
            "Exactly ⌊n/2⌋": (partial(sign, n, f"exactly:{n // 2}"), 2),
            "Penalty": (partial(penalty, n), 2),
        }
        for name, (build, counts) in jobs.items():
            if n > 15 or counts == 1:
                ours = build(device="willow", objective="gates").resources
                theirs = f"{counts * gates:,} ({counts * depth})"
                yield name, n, f"{ours.cz_count:,} ({ours.cz_depth})", theirs


def least_depth() -> Iterator[tuple[object, ...]]:
    builds = [
        ("Count", n, partial(gridhwc.hamming_weight, n, max_ancillas=n // 4)) for n in (255, 1023, 4095)
    ]
    for name, n, build in (*builds, ("Majority", 1023, partial(gridhwc.symmetric_oracle, 1023, "majority"))):
        built = build()
        yield name, n, built.method, built.resources.cz_depth, built.resources.cz_count, len(built.ancillas)


def transpiled(circuit: QuantumCircuit, target: Target) -> QuantumCircuit:
    run = partial(transpile, circuit, target=target, optimization_level=3, qubits_initially_zero=False)
    return min(
        (run(seed_transpiler=seed) for seed in range(routers.SEEDS)), key=QuantumCircuit.num_nonlocal_gates
    )


def other_machines() -> Iterator[tuple[object, ...]]:
    """On the grid, Parity Twine is a line and our inputs may move. All-to-all, it is nearly all leaves."""
    for name, (gate, couplers) in MACHINES.items():
        target = Target.from_configuration([gate, "rz", "sx", "x"], coupling_map=couplers)
        on_grid = gate == "iswap"
        options = {"move_inputs": True} if on_grid else {"objective": "gates"}
        ours = gridhwc.hamming_weight(INPUTS, device=target, **options).to_qiskit()
        assert gridhwc.validate(ours, target, native=True).ok
        leaves = [] if on_grid else [INPUTS.bit_length()] * (INPUTS - 1)
        peers = peer_counters.fourier(INPUTS), peer_counters.fourier_twine(INPUTS, leaves)
        yield name, cost(ours), *(cost(transpiled(peer, target)) for peer in peers)


def main() -> None:
    print_machine("qiskit")
    print_table(["Machine", "gridhwc", "Textbook", "Parity Twine"], other_machines(), "best_machines")
    print_table(["Job", "n", "gridhwc", "Parity Twine"], fewest_gates(), "best_gates")
    print_table(["Job", "n", "Method", "CZ depth", "CZs", "Ancillas"], least_depth(), "best_depth")


if __name__ == "__main__":
    main()

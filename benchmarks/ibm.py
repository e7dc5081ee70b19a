"""Our counter beside the peers on snapshots of IBM's chips, each placed with the chip's own errors.

python -m benchmarks.ibm [BACKEND:N ...]
"""

import argparse
import math
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit_ibm_runtime import fake_provider

import gridhwc
from benchmarks import peer_counters, routers
from benchmarks.report import print_machine, print_table

CASES = [f"Fake{chip}:{n}" for chip in ("Berlin", "Boston", "Miami", "Kingston") for n in (7, 15, 31)]


class Score(NamedTuple):
    """`loss` is −ln of the chance that no two-qubit gate errs."""

    loss: float
    depth: int
    gates: int

    def __str__(self) -> str:
        return f"{self.depth} ({self.gates}), {math.exp(-self.loss):.3f}"


def score(circuit: QuantumCircuit, backend: BackendV2) -> Score:
    return Score(routers.loss(circuit, backend.target), *routers.two_qubit_cost(circuit))


def our_score(n: int, backend: BackendV2, move_inputs: bool) -> Score:
    circuit = gridhwc.hamming_weight(n, device=backend, move_inputs=move_inputs).to_qiskit()
    assert gridhwc.validate(circuit, backend, native=True).ok
    return score(circuit, backend)


def best_peer(n: int, backend: BackendV2) -> tuple[Score, str]:
    return min(
        (score(routers.by_errors(peer(n), backend.target), backend), peer.__name__)
        for peer in peer_counters.STRONGEST
    )


def row(case: str) -> tuple[object, ...]:
    name, size = case.split(":")
    backend, n = getattr(fake_provider, name)(), int(size)
    best, which = best_peer(n, backend)
    stay, move = (our_score(n, backend, move_inputs) for move_inputs in (False, True))
    return backend.name, n, best, which, stay, stay.loss / best.loss, move, move.loss / best.loss


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="BACKEND:N")
    cases = parser.parse_args().cases
    print_machine("qiskit", "qiskit-ibm-runtime")
    ratio = "Our loss ÷ the peer's"
    header = ["Chip", "n", "Best peer", "Which", "Our inputs stay", ratio, "Our inputs may move", ratio]
    print_table(header, map(row, cases), "ibm" if cases == CASES else None)


if __name__ == "__main__":
    main()

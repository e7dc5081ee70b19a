"""Our counter beside the peers on snapshots of IBM's chips, each placed with the chip's own errors.

python -m benchmarks.ibm [BACKEND:N ...] [--reuse]
"""

import argparse
import math
import re
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit_ibm_runtime import fake_provider

import gridhwc
from benchmarks import peer_counters, routers, twine
from benchmarks.report import print_machine, print_table, saved_rows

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
    placed = {peer.__name__: routers.by_errors(peer(n), backend.target) for peer in peer_counters.STRONGEST}
    placed[twine.NAME] = twine.by_errors(n, backend.target).circuit
    return min((score(circuit, backend), name) for name, circuit in placed.items())


def saved_peer(n: int, backend: BackendV2) -> tuple[Score, str]:
    """Place Parity Twine again, which is quick, and keep the saved best peer if that is better."""
    found = [(score(twine.by_errors(n, backend.target).circuit, backend), twine.NAME)]
    for saved in saved_rows("ibm"):
        if (saved["Chip"], saved["n"]) == (backend.name, str(n)) and saved["Which"] != twine.NAME:
            depth, gates, chance = re.findall(r"[\d.]+", saved["Best peer"])
            found.append((Score(-math.log(float(chance)), int(depth), int(gates)), saved["Which"]))
    return min(found)


def row(case: str, reuse: bool) -> tuple[object, ...]:
    name, size = case.split(":")
    backend, n = getattr(fake_provider, name)(), int(size)
    best, which = (saved_peer if reuse else best_peer)(n, backend)
    stay, move = (our_score(n, backend, move_inputs) for move_inputs in (False, True))
    return backend.name, n, best, which, stay, stay.loss / best.loss, move, move.loss / best.loss


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="BACKEND:N")
    parser.add_argument("--reuse", action="store_true", help="take the routed peers from the saved results")
    arguments = parser.parse_args()
    cases = arguments.cases
    print_machine("qiskit", "qiskit-ibm-runtime")
    ratio = "Our loss ÷ the peer's"
    header = ["Chip", "n", "Best peer", "Which", "Our inputs stay", ratio, "Our inputs may move", ratio]
    print_table(header, (row(case, arguments.reuse) for case in cases), "ibm" if cases == CASES else None)


if __name__ == "__main__":
    main()

"""Reading a flat OpenQASM file, beside Qiskit's importer for the same version.

python -m benchmarks.reading
"""

import math
import random
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qasm3

from benchmarks.report import in_fresh_process, print_machine, print_table
from gridhwc.formats.circuits import read_circuit

SIZES = (10_000, 100_000)


def flat_circuit(gates: int) -> QuantumCircuit:
    """As a transpiler leaves it. No two angles are the same."""
    rng, circuit = random.Random(0), QuantumCircuit(100)
    for index in range(gates):
        qubit = rng.randrange(99)
        if index % 3 == 0:
            circuit.cz(qubit, qubit + 1)
        elif index % 3 == 1:
            circuit.rz(rng.uniform(-math.pi, math.pi), qubit)
        else:
            circuit.sx(qubit)
    return circuit


def seconds_to_read(reader: str, version: int, path: Path) -> float:
    start = time.process_time()
    if reader == "gridhwc":
        read_circuit(path)
    elif version == 2:
        qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    else:
        qasm3.load(path)
    return time.process_time() - start


def rows(path: Path) -> Iterator[tuple[object, ...]]:
    for version, language in ((3, qasm3), (2, qasm2)):
        for gates in SIZES:
            path.write_text(language.dumps(flat_circuit(gates)))
            (ours, memory), (theirs, their_memory) = (
                in_fresh_process(seconds_to_read, reader, version, path) for reader in ("gridhwc", "Qiskit")
            )
            yield version, gates, ours, round(10**6 * ours / gates), theirs / ours, memory, their_memory


if __name__ == "__main__":
    print_machine("qiskit")
    header = ["OpenQASM", "Gates", "s", "µs a gate", "Qiskit's time ÷ ours", "Peak MB", "Qiskit's peak MB"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(header, rows(Path(folder, "flat.qasm")), "reading")

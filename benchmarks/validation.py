"""`validate` beside Cirq's own check of the same circuit, on Willow.

python -m benchmarks.validation
"""

from collections.abc import Iterator

import cirq
import cirq_google

import gridhwc
from benchmarks.report import print_machine, print_table, timed


def rows() -> Iterator[tuple[object, ...]]:
    device = cirq_google.engine.create_device_from_processor_id("willow_pink")
    once = gridhwc.hamming_weight(98, device="willow").compile().circuit
    for wanted in (10**4, 10**5, 10**6):
        circuit = cirq.Circuit.from_moments(*list(once) * -(-wanted // sum(map(len, once))))
        size = sum(map(len, circuit))
        report, ours = timed(gridhwc.validate, circuit, "willow", native=True)
        assert report.ok
        yield size, ours, 10**6 * ours / size, timed(device.validate_circuit, circuit)[1] / ours


if __name__ == "__main__":
    print_machine()
    print_table(["Operations", "s", "µs for each", "Cirq's time ÷ ours"], rows(), "validation")

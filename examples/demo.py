"""Build a counter for Sycamore, compile it, validate it, run it and draw it."""

import sys
from pathlib import Path

import cirq
import cirq_google

import gridhwc

counter = gridhwc.hamming_weight(15, device="sycamore").compile()
print(counter)

report = gridhwc.validate(counter, native=True)
print(report)
cirq_google.Sycamore.validate_circuit(counter.circuit)

bits = "101101110010110"
circuit = cirq.Circuit(cirq.X(qubit) for qubit, bit in zip(counter.inputs, bits, strict=True) if bit == "1")
circuit += counter.circuit
circuit.append(cirq.measure(*counter.outputs, key="weight"))
counts = cirq.Simulator(seed=0).run(circuit, repetitions=100).histogram(key="weight")
print(f"Input {bits} has {bits.count('1')} ones. Measured in 100 runs: {dict(counts)}")

for name, value in counter.resources.to_dict().items():
    print(f"    {name:<20}{value}")

picture = Path(sys.argv[1] if len(sys.argv) > 1 else "demo.svg")
picture.parent.mkdir(parents=True, exist_ok=True)
picture.write_text(counter.layout.to_svg(str(counter)), encoding="utf-8")
print(f"The layout is drawn in {picture}")

sys.exit(0 if report.ok and counts == {bits.count("1"): 100} else 1)

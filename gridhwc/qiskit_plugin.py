"""The plug-in through which Qiskit's `transpile` lends idle qubits to our gates. setup.cfg registers it.

Qiskit loads this module for every transpilation, so it imports Cirq only on meeting one of our gates.
"""

from typing import Any

from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin


class WeightGateSynthesis(HighLevelSynthesisPlugin):  # type: ignore[misc]
    """Writes a gate of `gridhwc.gates` in the best textbook form that the idle qubits allow."""

    def run(
        self,
        high_level_object: Any,
        coupling_map: Any = None,
        target: Any = None,
        qubits: Any = None,
        **options: Any,
    ) -> Any:
        from gridhwc.gates.for_qiskit import gate_of, textbook_circuit

        if (gate := gate_of(high_level_object)) is None:
            return None
        outputs = options.get("input_qubits", ())[gate.num_qubits() - gate.action.width :]
        is_clean = getattr(options.get("qubit_tracker"), "is_qubit_clean", lambda qubit: False)
        starts_at_zero = bool(outputs) and not gate.action.inverse and all(map(is_clean, outputs))
        return textbook_circuit(gate, options.get("num_clean_ancillas", 0), any_outputs=not starts_at_zero)

"""What a verification found, and how much that is worth."""

import dataclasses
import html
from typing import Any

from gridhwc.errors import plural
from gridhwc.simulation.state import TOLERANCE

PASSED, FAILED, NOT_CHECKED = "passed", "failed", "not checked"
STATE_VECTOR, CLUSTERS, STAGES = "state-vector", "clusters", "stages"

_HOW = {STATE_VECTOR: "Cirq's state vector", CLUSTERS: "the cluster simulator", STAGES: "stage by stage"}
_LONGEST_SHOWN = 96


@dataclasses.dataclass(frozen=True, kw_only=True)
class Counterexample:
    """An input on which the circuit breaks its claim. Bit strings follow the order of their register.

    `start` gives the other registers that did not begin at zero. A fault of phase or a leak shows only
    in superposition with a second input, `versus`. `stage` is None where the circuit has no stages.
    """

    reason: str
    input: str
    expected: int | float | str
    found: int | float | str
    start: dict[str, str] = dataclasses.field(default_factory=dict)
    versus: str | None = None
    detail: str = ""
    stage: str | None = None

    def __str__(self) -> str:
        rows = {
            "input": self.input,
            **{f"{register} at first": bits for register, bits in self.start.items()},
            "together with": self.versus,
            "expected": self.expected,
            "found": self.found,
            "note": self.detail or None,
            "first wrong stage": self.stage,
        }
        shown = {f"{name}:": _cut(value) for name, value in rows.items() if value is not None}
        width = max(map(len, shown))
        return "\n".join(
            [f"{self.reason}.", *(f"    {name:<{width}} {text}" for name, text in shown.items())]
        )


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class VerificationReport:
    """True only if the circuit was checked and passed.

    `inputs` counts the distinct basis states tried, borrowed qubits and an oracle's targets included, out
    of 2**`free_qubits`. `proof` says that no input and no measurement outcome was left out; otherwise
    the check is a sample. Either holds to within `tolerance` in any amplitude.
    """

    status: str
    claim: str
    method: str | None
    seed: int
    free_qubits: int
    inputs: int = 0
    trials: int = 0
    measured: bool = False
    proof: bool = False
    counterexample: Counterexample | None = None
    obstacle: str = ""
    tolerance: float = TOLERANCE

    @property
    def ok(self) -> bool:
        return self.status == PASSED

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        return {"ok": self.ok, **dataclasses.asdict(self)}

    def _repr_html_(self) -> str:
        colour = {PASSED: "#009e73", FAILED: "#d55e00"}.get(self.status, "#e69f00")
        return f'<pre style="border-left:6px solid {colour};padding:6px 10px">{html.escape(repr(self))}</pre>'

    def __repr__(self) -> str:
        if self.method is None or self.status == NOT_CHECKED:
            return f"Not checked: {self.claim}.\n{self.obstacle}"
        run = f"{_HOW[self.method]}, {plural(self.trials, 'trial')}, seed {self.seed}"
        if self.counterexample is not None:
            return f"Failed: {self.claim} ({run}).\n{self.counterexample}"
        everything = self.inputs == 1 << self.free_qubits
        inputs = f"all {self.inputs:,}" if everything else f"{self.inputs:,} of the 2^{self.free_qubits}"
        if self.method == STAGES:
            return (
                f"Passed: {self.claim} ({run}).\n"
                f"Each stage is proved for every input and outcome, to within {self.tolerance:g}. "
                f"The chain of their claims is a sample: {inputs} basis states."
            )
        outcomes = ", and one set of measurement outcomes in each trial" if self.measured else ""
        worth = "A proof" if self.proof else "A sample, not a proof"
        return (
            f"Passed: {self.claim} ({run}).\n"
            f"{worth}: {inputs} basis states, in superposition{outcomes}, to within {self.tolerance:g}."
        )


def _cut(value: object) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    if len(text) > _LONGEST_SHOWN and set(text) <= {"0", "1"}:
        return f"{text[:_LONGEST_SHOWN]}… ({text.count('1'):,} ones in {len(text):,})"
    return text

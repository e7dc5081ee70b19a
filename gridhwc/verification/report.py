"""What a verification found, and how much that is worth."""

import dataclasses
import decimal
import html
from collections.abc import Iterable, Iterator
from typing import Any

from gridhwc.errors import aligned, brief, plural, printable
from gridhwc.verification.simulation.state import TOLERANCE

PASSED, FAILED, NOT_CHECKED = "passed", "failed", "not checked"
METHODS = "auto", "prover", "state-vector", "clusters", "stages"
AUTO, PROVER, STATE_VECTOR, CLUSTERS, STAGES = METHODS

_HOW = {STATE_VECTOR: "Cirq's state vector", CLUSTERS: "the cluster simulator", STAGES: "stage by stage"}
_ONE_STATE = "every amplitude of the state, up to a global phase"
_LONGEST_SHOWN, _LONGEST_NUMBER = 96, 2048
_MOST_SYMBOLS = 4
# A count of basis states is written out up to so many bits, and as a power of two beyond. Python's JSON
# refuses an integer of much over the second number.
_LONGEST_COUNT, _LONGEST_IN_JSON = 20, 14_000


@dataclasses.dataclass(frozen=True, kw_only=True)
class Counterexample:
    """An input on which a circuit does the wrong thing. Bit strings follow the order of their register.

    Attributes:
        reason: What went wrong.
        input: The input's bits, or "any" where a stage is wrong as a whole.
        expected: What should have come out.
        found: What did come out.
        start: The bits of the other registers that did not begin at zero.
        versus: A second input, where the fault shows only in a superposition of the two, as a phase does.
        detail: More about it, or "".
        stage: The name of the first wrong step. None where the circuit has no named steps.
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
        shown = {name: _shortened(value) for name, value in rows.items() if value is not None}
        return "\n".join([f"{self.reason}.", *aligned(shown)])


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class VerificationReport:
    """The result of `verify`, and how sure it is. It is true only if the circuit was checked and passed.

    Attributes:
        status: "passed", "failed" or "not checked".
        claim: What the circuit should compute, in words.
        method: How it was checked: "prover", "state-vector", "clusters" or "stages". None if none could.
        seed: The seed that gives this report again.
        free_qubits: How many qubits may start in any state: inputs, borrowed ones and an oracle's targets.
        inputs: How many distinct basis states of those were tried or proved, out of 2^free_qubits.
        trials: The number of independent runs. The prover makes none.
        measured: Whether the circuit measures.
        proof: Whether it is `exact`, and no input and no measurement outcome was left out.
        counterexample: For a failure, an input that shows it.
        obstacle: Why the circuit was not checked, if it was not.
        tolerance: The largest error in an amplitude that still passes.
        function: The oracle's function or the phase's angles, and any weights, in words.
        exact: Whether no rotation was dropped, and no error was seen beyond rounding.
        weights_tried: How many different sums the tried inputs had. With a control, a sum counts once it
            was tried both on and off.
        weights_total: How many sums they can have. None if those are too many to list.
        symbols: Each set of values that symbols were given. A failure is at the last. The other figures
            are those of the last set, but `trials` counts them all. The prover gives symbols no values.
        readout_left_out: Whether the circuit ends by measuring every qubit, and was checked without that.
        rounding: The prover's bound on all that it rounded: no final state is farther than this from the
            claimed one. None unless the prover gave the proof. It grows in proportion to any symbol above 1.
        symbols_proved: The names of the symbols, all of whose values the proof covers.
        why_no_proof: Why the prover gave no proof, if it was tried and `proof` is false.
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
    function: str = ""
    exact: bool = False
    weights_tried: int = 0
    weights_total: int | None = None
    symbols: tuple[dict[str, float], ...] = ()
    readout_left_out: bool = False
    rounding: float | None = None
    symbols_proved: tuple[str, ...] = ()
    why_no_proof: str = ""

    @property
    def ok(self) -> bool:
        """Whether the circuit was checked and passed."""
        return self.status == PASSED

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        """Return the fields and `ok` as JSON values. Past 2^14000, `inputs` is text, such as "2^20000"."""
        inputs = f"2^{self.free_qubits}" if self.inputs > 1 << _LONGEST_IN_JSON else self.inputs
        return {"ok": self.ok, **dataclasses.asdict(self), "inputs": inputs}

    def _repr_html_(self) -> str:
        colour = {PASSED: "#009e73", FAILED: "#d55e00"}.get(self.status, "#e69f00")
        return f'<pre style="border-left:6px solid {colour};padding:6px 10px">{html.escape(repr(self))}</pre>'

    def __repr__(self) -> str:
        function = [f"Function: {self.function}."] if self.function else []
        if self.readout_left_out:
            function.append("The final readout, which measures every qubit, was left out.")
        why = [f"The prover gave no proof. {printable(self.why_no_proof)}"] if self.why_no_proof else []
        if self.method is None or self.status == NOT_CHECKED:
            why = [] if self.why_no_proof == self.obstacle else why
            return "\n".join([f"Not checked: {self.claim}.", *function, printable(self.obstacle), *why])
        if self.method == PROVER:
            lines = self._proof_lines() if self.ok else [str(self.counterexample)]
            return "\n".join([f"{self.status.capitalize()}: {self.claim} (the prover).", *function, *lines])
        run = f"{self.claim} ({_HOW[self.method]}, {plural(self.trials, 'trial')}, seed {self.seed})."
        if self.counterexample is not None:
            function += [f"With {_spelled(values)}." for values in self.symbols[-1:]]
            return "\n".join([f"Failed: {run}", *function, str(self.counterexample)])
        return "\n".join([f"Passed: {run}", *function, *self._coverage_lines(), *why])

    def _proof_lines(self) -> Iterator[str]:
        count = f"{self.inputs:,}" if self.free_qubits <= _LONGEST_COUNT else f"2^{self.free_qubits}"
        outcomes = ", and all measurement outcomes" if self.measured else ""
        inputs = f"all {count} basis states, in superposition" if self.free_qubits else _ONE_STATE
        yield f"A proof: {inputs}{outcomes}."
        if self.symbols_proved:
            yield f"It holds for all values of {_first_few(map(_shortened, self.symbols_proved))}."
        if self.rounding:
            where = ", for values from -1 to 1" if self.symbols_proved else ""
            yield f"Rounding adds up to at most {_rounded_up(self.rounding)}{where}."

    def _coverage_lines(self) -> Iterator[str]:
        everything = self.inputs == 1 << self.free_qubits
        inputs = f"all {self.inputs:,}" if everything else f"{self.inputs:,} of the 2^{self.free_qubits}"
        within = "exact up to rounding" if self.exact else f"to within {self.tolerance:g}"
        if not self.free_qubits:
            yield f"A proof: {_ONE_STATE}, to within {self.tolerance:g}."
        elif self.method == STAGES:
            yield (
                f"Each stage {'is proved' if self.exact else 'holds'} for every input and outcome, {within}. "
                f"The chain of their claims is a sample: {inputs} basis states."
            )
        elif everything and not self.measured:
            worth = "A proof" if self.proof else "Not known to be exact, so not a proof"
            worth = "For each set of values" if self.symbols else worth
            yield f"{worth}: {inputs} basis states, in superposition, {within}."
        else:
            outcomes = ", and one set of measurement outcomes in each trial" if self.measured else ""
            yield (
                f"A sample, not a proof: {inputs} basis states, in superposition{outcomes}, "
                f"to within {self.tolerance:g}."
            )
        if self.weights_tried == self.weights_total and not everything:
            yield f"All {plural(self.weights_tried, 'weight')} were tried."
        elif not everything:
            total = "too many to list" if self.weights_total is None else f"{self.weights_total:,}"
            yield f"Not every weight was tried: {self.weights_tried:,} of {total}."
        if self.symbols:
            tried = "; ".join(map(_spelled, self.symbols))
            yield f"Not a proof for all values of the symbols. Tried: {tried}."


def _rounded_up(bound: float) -> str:
    """Return a bound to one digit, so that it is still a bound."""
    return f"{decimal.Context(prec=1, rounding=decimal.ROUND_UP).create_decimal(repr(bound)):e}"


def _spelled(values: dict[str, float]) -> str:
    return _first_few(f"{_shortened(name)} = {value:.4g}" for name, value in sorted(values.items()))


def _first_few(symbols: Iterable[str]) -> str:
    shown = list(symbols)
    return ", ".join(shown[:_MOST_SYMBOLS]) + (", …" if shown[_MOST_SYMBOLS:] else "")


def _shortened(value: object) -> str:
    if isinstance(value, int) and value.bit_length() > _LONGEST_NUMBER:
        return brief(value)  # Python refuses to print integers of thousands of digits.
    text = f"{value:.6g}" if isinstance(value, float) else printable(str(value))
    if len(text) > _LONGEST_SHOWN and set(text) <= {"0", "1"}:
        return f"{text[:_LONGEST_SHOWN]}… ({text.count('1'):,} ones in {len(text):,})"
    return text

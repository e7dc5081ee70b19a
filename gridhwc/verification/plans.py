"""The ways to check a circuit: which trials to make, and on which inputs."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

import cirq
import numpy as np

from gridhwc.circuits.feedforward import keys_read, measures
from gridhwc.circuits.stages import Stage, unpacked
from gridhwc.files.budget import Budget
from gridhwc.progress import Advance
from gridhwc.verification.chain import run_chain
from gridhwc.verification.flows import prove_stage
from gridhwc.verification.report import AUTO, CLUSTERS, STAGES, STATE_VECTOR
from gridhwc.verification.simulation.bloch import NOISE
from gridhwc.verification.simulation.cluster import CannotSimulate
from gridhwc.verification.simulation.outcomes import Draws, aims
from gridhwc.verification.simulation.program import instructions, translate, unrolled
from gridhwc.verification.state_vector import run_state_vector
from gridhwc.verification.subject import Subject
from gridhwc.verification.symbols import Values
from gridhwc.verification.task import Task
from gridhwc.verification.trial import Outcome, Trial, run_trial
from gridhwc.verification.weights import Weights
from gridhwc.verification.witnesses import witnesses

# Budgets of operations × amplitudes, or × inputs, which come to about a second.
_VECTOR_WORK = 1 << 26
_EVERY_INPUT_WORK = 1 << 25
# A shorter circuit is charged as this many operations, since making and comparing states is work too.
_FEWEST_OPERATIONS = 64
LARGEST_VECTOR = 24
# The tableau of more qubits than this takes over 1 GiB, which a file may not ask for.
_LARGEST_TABLEAU = 46_000
# That of more than this takes about 30 GiB, which no circuit may ask for.
_WIDEST_RUN = 250_000
# A batch does not grow past so many bits, inputs × cases, nor all of a sample past the second number.
_BATCH_BITS, _SAMPLE_BITS = 1 << 24, 1 << 29

# A measured construction with more qubits is checked stage by stage first.
_LARGEST_MEASURED_RUN = 12

# A missing correction shows in every second trial, so a circuit that measures gets many.
_TRIALS, _MEASURED_TRIALS = 4, 24

# One case in this many is drawn at random. The others go through the weights.
_RANDOM_SHARE = 4

# A simulation cannot tell whether a finer rotation, in half turns, is there at all.
_FINEST_ROTATION = 10 * NOISE


class _Limits(NamedTuple):
    """A trial's usual number of inputs, its most if there are many weights, and its widest cluster."""

    batch: int
    largest_batch: int
    widest: int


_WHOLE, _BROAD, _NARROW = _Limits(2048, 2048, 6), _Limits(256, 4096, 8), _Limits(4, 4, 15)


class Run(NamedTuple):
    """A trial, and the values of the free wires that it starts from, if it takes only some."""

    trial: Trial
    values: np.ndarray | None = None


class Plan(NamedTuple):
    """One way to check a circuit. All `runs` are made, and as many of `more` as the work allows.

    A `doubt` says why the circuit would count as not checked even if all of them passed."""

    method: str
    runs: Sequence[Run]
    more: Iterator[Run]
    measured: bool
    doubt: str = ""


@dataclasses.dataclass
class Planner:
    """Makes the plans for checking one subject. Every sample includes the prover's `suspects`.

    Symbols are given `values`, or else stay in the gates if it `keeps_symbols`."""

    subject: Subject
    trials: int | None
    seed: int
    budget: Budget | None
    values: Values | None = None
    suspects: np.ndarray | None = None
    keeps_symbols: bool = False

    @functools.cached_property
    def weights(self) -> Weights:
        return Weights(self.subject.task)

    @functools.cached_property
    def parts(self) -> list[Stage]:
        """The stages with their gates, found after unrolling so that no gate hides a measured key."""
        return unpacked(unrolled(self._moments, self.budget), self.subject.stages)

    @functools.cached_property
    def _moments(self) -> list[list[cirq.Operation]]:
        circuit, symbolic = self.subject.circuit, self.keeps_symbols
        moments = unrolled(circuit, self.budget, wide=True, values=self.values, compiling=symbolic)
        if not symbolic:
            return moments
        # Along with the symbols, noisy measurements and global phases were let through.
        if any(getattr(op.gate, "confusion_map", None) for moment in moments for op in moment):
            raise CannotSimulate("A measurement is noisy.")
        return [[op for op in moment if op.qubits] for moment in moments]

    @functools.cached_property
    def operations(self) -> list[cirq.Operation]:
        """The unrolled operations, without a final readout of every qubit that is used or named."""
        subject, task = self.subject, self.subject.task
        operations = [op for moment in self._moments for op in moment]
        if not subject.bare or not measures(operations):
            return operations
        used = subject.circuit.all_qubits().intersection(qubit for op in operations for qubit in op.qubits)
        qubits = (used - subject.spare).union(task.inputs, task.outputs, task.borrowed)
        return operations if (rest := without_readout(operations, qubits)) is None else rest

    @property
    def leaves_out_readout(self) -> bool:
        return len(self.operations) < sum(map(len, self._moments))

    @property
    def measured(self) -> bool:
        return any(isinstance(op.gate, cirq.MeasurementGate | cirq.ResetChannel) for op in self.operations)

    @property
    def suits_state_vector(self) -> bool:
        return max(_FEWEST_OPERATIONS, len(self.operations)) << len(self.subject.task.qubits) <= _VECTOR_WORK

    @property
    def _erases(self) -> bool:
        """Whether a stage erases adders. It then keeps its claim only on the states that reach it."""
        return any(stage.erases for stage in self.subject.stages)

    def has_fine_rotations(self) -> bool:
        """Return whether a rotation is so small that a simulation would not notice its absence."""
        exponents = (op.gate.exponent for op in self.operations if isinstance(op.gate, cirq.EigenGate))
        return any(0 < abs(exponent) < _FINEST_ROTATION for exponent in exponents)

    def covering_task(self) -> Task:
        """Return the task with the qubits that gates allocate as ancillas, and keep it as the subject's."""
        task = self.subject.task.covering(qubit for op in self.operations for qubit in op.qubits)
        self.subject = self.subject._replace(task=task)
        return task

    def require_room(self) -> None:
        """Raise if a tableau of all the qubits would take too much memory."""
        qubits = len(self.subject.task.qubits)
        if qubits > _WIDEST_RUN:
            raise CannotSimulate(f"A whole run holds {_WIDEST_RUN:,} qubits, and this has {qubits:,}.")
        if self.budget is not None and qubits > _LARGEST_TABLEAU:
            raise CannotSimulate(
                f"The file has {qubits:,} qubits, and over {_LARGEST_TABLEAU:,} take more than 1 GiB. "
                "To spend that, load the circuit and pass it instead of its path."
            )

    def plans(self, method: str) -> Iterator[Plan]:
        """Yield the plans for `method`, best first. The next is needed only if one cannot be simulated."""
        operations, task = self.operations, self.covering_task()
        qubits, everything = len(task.qubits), 1 << len(task.free)
        size = max(_FEWEST_OPERATIONS, len(operations))
        large = self.subject.stages and qubits > _LARGEST_MEASURED_RUN and not self._erases
        if method == STAGES or (method == AUTO and large and measures(operations)):
            yield self._plan_by_stages()
        if method == STAGES:
            return
        measured = self.measured
        count = _MEASURED_TRIALS if measured else _TRIALS
        if method == STATE_VECTOR or (method == AUTO and self.suits_state_vector):
            if qubits > LARGEST_VECTOR:
                raise CannotSimulate(
                    f"A state vector holds {LARGEST_VECTOR} qubits, and this has {qubits:,}."
                )
            dense = functools.partial(run_state_vector, task, operations)
            draws = [self._draws(i) for i in range(self.trials or (count if measured else 1))]
            runs = [Run(functools.partial(dense, each)) for each in draws]
            more = (Run(functools.partial(dense, each)) for each in self._aimed_draws())
            yield Plan(STATE_VECTOR, runs, more, measured)
            return
        self.require_room()
        program = translate(operations, task.wires, self.budget)
        if self.trials is None and not measured and size * everything <= _EVERY_INPUT_WORK:
            trial = functools.partial(run_trial, task, program, _WHOLE.widest)
            spans = np.split(np.arange(everything), range(_WHOLE.batch, everything, _WHOLE.batch))
            batches = (task.numbered(np.append(0, span)) for span in spans)
            runs = [self._run(trial, values, self._draws(index)) for index, values in enumerate(batches)]
            yield Plan(CLUSTERS, runs, iter(()), measured)
        for shape in (_BROAD, _NARROW):
            trial = functools.partial(run_trial, task, program, shape.widest)
            runs, weights, doubt = self._sampled_runs(trial, shape, count)
            aimed = map(functools.partial(self._run, trial, runs[0].values), self._aimed_draws())
            yield Plan(CLUSTERS, runs, itertools.chain(weights, aimed), measured, doubt)

    def _draws(self, index: int) -> Draws:
        return Draws.of_trial(self.seed, index)

    def _aimed_draws(self) -> Iterator[Draws]:
        for index, aim in enumerate(aims(self.operations) if self.trials is None else ()):
            yield dataclasses.replace(self._draws(index), aim=aim)

    def _plan_by_stages(self) -> Plan:
        """Return a plan with one proof for each stage, and then trials of the chain of their claims."""
        task, stages = self.subject.task, self.subject.stages
        if not stages:
            raise CannotSimulate("The circuit has no stages.")
        if self._erases:
            raise CannotSimulate('Erased adders cannot be followed stage by stage. Use method="clusters".')
        effects = [effect for stage in stages for effect in stage.effects]
        scratch = set(task.ancillas).difference(*(effect.sources + effect.targets for effect in effects))
        proofs = [Run(functools.partial(prove_stage, part, scratch)) for part in self.parts]
        chain = functools.partial(run_chain, task, instructions(effects, task.wires))
        # Few inputs fill the batch again and again, each time with guesses of their own.
        runs, more, doubt = self._sampled_runs(chain, _BROAD, _TRIALS, fill=True)
        return Plan(STAGES, proofs + runs, more, measured=True, doubt=doubt)

    def _sampled_runs(
        self, trial: Callable[..., Outcome], shape: _Limits, usual: int, fill: bool = False
    ) -> tuple[list[Run], Iterator[Run], str]:
        """Return the runs that are always made, further ones for untried weights, and the plan's doubt."""
        task, count, batch = self.subject.task, self.trials or usual, shape.batch
        if (everything := 1 << len(task.free)) <= batch:
            every = task.numbered(np.arange(batch if fill else everything))
            return [self._run(trial, every, self._draws(index)) for index in range(count)], iter(()), ""
        rng = np.random.default_rng(self.seed)
        agenda = self.weights.agenda(rng)
        if self.trials is None:
            # A wider batch costs far less than another trial.
            needed = math.ceil(len(agenda) / count * _RANDOM_SHARE / (_RANDOM_SHARE - 1))
            batch = max(batch, min(needed, shape.largest_batch, _BATCH_BITS // len(task.free)))
        share = min(batch - batch // _RANDOM_SHARE, len(agenda))

        def cases(index: int) -> np.ndarray:
            entries = agenda.take(np.arange(index * share, (index + 1) * share), mode="wrap")
            return np.hstack([task.sample(batch - share, rng), self.weights.cases(entries, rng)])

        def run(index: int, *batches: np.ndarray) -> Run:
            return self._run(trial, np.hstack(batches), self._draws(index))

        enough = math.ceil(len(agenda) / share) if share and self.trials is None else count
        enough = min(enough, _SAMPLE_BITS // (batch * len(task.free)))
        first = [cases(index) for index in range(count)]
        rare, doubt = witnesses(task, self.weights, first, rng)
        rare = rare if self.suspects is None else np.hstack([rare, self.suspects])
        more = (run(index, cases(index)) for index in range(count, enough))
        return [run(index, values, rare) for index, values in enumerate(first)], more, doubt

    def _run(self, trial: Callable[..., Outcome], values: Any, draws: Draws) -> Run:
        return Run(functools.partial(_from_values, trial, self.subject.task, values, draws), values)


def _from_values(
    trial: Callable[..., Outcome], task: Task, values: np.ndarray, draws: Draws, advance: Advance | None
) -> Outcome:
    """Run the trial from these values of the free wires. Whole states are large, so are made only now."""
    return trial(task.starts(values), draws, advance)


def without_readout(
    operations: Sequence[cirq.Operation], qubits: Collection[cirq.Qid]
) -> list[cirq.Operation] | None:
    """Return the operations without their final measurements, or None unless those read all `qubits`.

    A measurement is final if no condition reads it, and nothing but swaps follows on its qubits. Those undo
    the routing of a transpiled circuit."""
    # Going backwards, this holds where each qubit ends, until another operation is met on it.
    ends = {qubit: qubit for op in operations for qubit in op.qubits}
    unread, final, needed = set(qubits), set[int](), set[str]()
    for index in reversed(range(len(operations))):
        op = operations[index]
        last = all(qubit in ends for qubit in op.qubits)
        if last and isinstance(op.gate, cirq.SwapPowGate) and op.gate.exponent == 1:
            a, b = op.qubits
            ends[a], ends[b] = ends[b], ends[a]
            continue
        passed = [ends.pop(qubit) for qubit in op.qubits if qubit in ends]
        if last and isinstance(op.gate, cirq.MeasurementGate) and op.gate.key not in needed:
            final.add(index)
            unread.difference_update(passed)
        elif not unread.isdisjoint(passed):
            return None
        needed.update(keys_read(op))
    return None if unread or not final else [op for i, op in enumerate(operations) if i not in final]

"""Find the angles of a block for the sizes that it serves, by seeded least squares.

A block's wanted map is an array [basis state, input value], where site s is bit s of the basis state.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import cirq
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import leastsq

from gridhwc.devices import Site
from gridhwc.jobs.placement import NoRoom
from gridhwc.states.table import Block

Array = NDArray[Any]

# No amplitude of a block that is used is further than this from the wanted one.
ROUNDING = 2e-14
_ATTEMPTS = 40
_STEPS = 150  # Of one attempt.
_JOLTS = (0.1, 0.3, 0.6, 1.5)  # How far the later attempts start from the seed, in radians, in turn.


class NoFit(NoRoom):
    """No angles were found for this block, with outputs that fill so many qubits."""

    def __init__(self, block: Block, sizes: tuple[int, ...]) -> None:
        super().__init__(f"No angles were found for the block {block.name} at the sizes {sizes}.")
        self.block, self.sizes = block, sizes


class Fit(NamedTuple):
    """The angles of a block's rotations, and the input sites that first take a Z to repair the signs."""

    angles: tuple[float, ...]
    z_sites: tuple[int, ...]


def block_gates(
    block: Block, sizes: tuple[int, ...], qubits: Sequence[Site], amplitudes: tuple[complex, ...] = ()
) -> list[cirq.Operation]:
    """Return the block's gates, exact in phase, for outputs that fill `sizes` qubits. Raise `NoFit` if none
    are found. A block that `loads` takes the `amplitudes` of the weights from 0 up."""
    fit = _cached_fit(block, sizes, amplitudes)
    if fit is None:
        raise NoFit(block, sizes)
    angles = iter(fit.angles)
    gates: list[cirq.Operation] = [cirq.Z(qubits[site]) for site in fit.z_sites]
    for kind, sites in gate_list(block):
        gate = cirq.CZ if kind == "cz" else (cirq.ry if kind == "y" else cirq.rz)(next(angles))
        gates.append(gate.on(*(qubits[site] for site in sites)))
    return gates


@functools.lru_cache(maxsize=4096)
def _cached_fit(block: Block, sizes: tuple[int, ...], amplitudes: tuple[complex, ...]) -> Fit | None:
    wanted = wanted_map(block, sizes, amplitudes)
    seed, random = np.array(block.seed), np.random.default_rng(0)
    start = seed
    for jolt in itertools.islice(itertools.cycle(_JOLTS), _ATTEMPTS):
        if fit := checked(block, descend(block, wanted, start)[0], wanted):
            return fit
        start = seed + random.normal(0, jolt, len(seed))
    return None


def gate_list(block: Block) -> list[tuple[str, tuple[int, ...]]]:
    """Return the block's gates in order, as "cz", or the axis of a rotation, with their sites.

    Only a block that loads amplitudes is complex. Its first turn about Z acts on |0>, as a global phase."""
    axes = "yz" if block.loads else "y"
    gates: list[tuple[str, tuple[int, ...]]] = [("z", (0,))] if block.loads else []
    gates += [(axis, (site,)) for site in range(block.size) for axis in axes]
    for pair in block.czs:
        gates += [("cz", pair), *((axis, (site,)) for site in pair for axis in axes)]
    return gates


def _written(value: int, register: Sequence[int]) -> int:
    """Return the basis state in which the register holds the value."""
    return sum((value >> bit & 1) << site for bit, site in enumerate(register))


def wanted_map(block: Block, sizes: Sequence[int], amplitudes: Sequence[complex] = ()) -> Array:
    """Return the state that the block must make of each input value from 0 to k. A root has one column."""
    weights = range(block.k + 1) if block.input else [block.k]
    wanted = np.zeros((2**block.size, len(weights)), complex if block.loads else float)
    if block.loads:
        for weight, amplitude in enumerate(amplitudes):
            wanted[_written(weight, block.outputs[0].sites), 0] = amplitude
        wanted /= np.linalg.norm(wanted)
        return wanted
    # Each output's choices: its basis state, its share of the weight, and how many strings that stands for.
    choices = []
    for index, (output, size) in enumerate(zip(block.outputs, sizes, strict=True)):
        if output.largest:
            shares = range(output.largest + 1)
            zeros = block.second_counts_zeros and index == 1
            found = [(value, size - value if zeros else value, math.comb(size, value)) for value in shares]
        else:
            found = [(value, value.bit_count(), 1) for value in range(2**size)]
        choices.append([(_written(value, output.sites), share, ways) for value, share, ways in found])
    for choice in itertools.product(*choices):
        states, parts, counts = zip(*choice, strict=True)
        if (weight := sum(parts)) in weights and all(counts):
            chance = math.prod(counts) / math.comb(sum(sizes), weight)
            wanted[sum(states), weights.index(weight)] = math.sqrt(chance)
    return wanted


@functools.lru_cache(maxsize=256)
def _action(size: int, kind: str, sites: tuple[int, ...]) -> tuple[Array, Array]:
    """Return the (factor, source) for which factor·state[source] applies a CZ, −iY or −iZ."""
    states = np.arange(2**size)[:, None]
    mask = sum(1 << site for site in sites)
    sign = np.where(states & mask == mask, -1.0, 1.0)
    factor = {"cz": sign, "y": -sign, "z": -1j * sign}[kind]
    return factor, (states ^ mask if kind == "y" else states).ravel()


def _run(block: Block, angles: Array, wanted: Array, derivatives: bool = False) -> Array:
    """Return the block's map as [basis state, 0, input value], followed on the middle axis by its
    derivative by each angle if those are asked for."""
    states, values = wanted.shape
    found = np.zeros((states, values * (1 + len(angles) * derivatives)), wanted.dtype)
    found[[_written(value, block.input) for value in range(values)], range(values)] = 1
    turns, used = iter(angles.tolist()), values
    for kind, sites in gate_list(block):
        factor, source = _action(block.size, kind, sites)
        live = found[:, :used]
        if kind == "cz":
            live *= factor
            continue
        half = next(turns) / 2
        live[:] = math.cos(half) * live + math.sin(half) * factor * live[source]
        if derivatives:
            found[:, used : used + values] = factor / 2 * found[source, :values]
            used += values
    return found.reshape(states, -1, values)


def _signs(made: Array, wanted: Array) -> Array:
    return np.where((made * wanted.conj()).real.sum(axis=0) < 0, -1, 1)


def descend(block: Block, wanted: Array, start: Array, steps: int = _STEPS) -> tuple[Array, float]:
    """Run Levenberg-Marquardt from `start`, with the sign of each input value left free.

    Return the angles, and the sum of the squared errors that remain."""

    def real_rows(rows: Array) -> Array:
        # MINPACK wants real residuals, and at least as many as there are angles.
        padding = np.zeros((max(0, len(start) - len(rows)), *rows.shape[1:]))
        return np.concatenate([rows.real, *([rows.imag] if block.loads else []), padding])

    def residuals(angles: Array) -> Array:
        made = _run(block, angles, wanted)[:, 0]
        errors = real_rows((made - _signs(made, wanted) * wanted).ravel())
        if abs(errors).max() <= ROUNDING / 10:
            errors[:] = 0  # Exact zeros end the descent.
        return errors

    def jacobian(angles: Array) -> Array:
        slopes = _run(block, angles, wanted, derivatives=True)[:, 1:]
        return real_rows(slopes.transpose(0, 2, 1).reshape(-1, len(start)))

    scales = np.ones(len(start))  # MINPACK's own scaling would send an idle angle far away.
    angles, _, info, *_ = leastsq(
        residuals,
        start,
        Dfun=jacobian,
        full_output=True,
        ftol=1e-5,
        xtol=0,
        maxfev=steps,
        diag=scales,
        factor=0.1,
    )
    return angles, float(info["fvec"] @ info["fvec"])


def checked(block: Block, angles: Array, wanted: Array) -> Fit | None:
    """Return the fit with its signs repaired. Return None if the angles miss the wanted map by more than
    rounding, or if no Z gates on the input give each value the sign that it needs."""
    angles = angles.copy()
    signs = _signs(_run(block, angles, wanted)[:, 0], wanted)
    if signs[0] < 0:
        angles[0] -= math.copysign(2 * math.pi, angles[0])  # A whole turn is the factor −1.
    bits = [bit for bit in range(len(block.input)) if signs[1 << bit] != signs[0]]
    repairs = [(-1) ** sum(value >> bit & 1 for bit in bits) for value in range(len(signs))]
    if not abs(_run(block, angles, wanted)[:, 0] * repairs - wanted).max() <= ROUNDING:
        return None
    return Fit(tuple(angles.tolist()), tuple(block.input[bit] for bit in bits))

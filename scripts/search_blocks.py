"""Search for a shorter list of CZs for a block of `gridhwc/states/blocks.json`, by annealing.

    python scripts/search_blocks.py '{"name": "row2", "k": 2, ...}' --seconds 60

The argument is a row of that file, or a new one, which needs no seed. The search uses the couplers that its
CZs use. It moves one CZ and fits again; after each success it prints the row, and drops a gate.
"""

import argparse
import dataclasses
import json
import math
import time

import cirq
import numpy as np

from gridhwc.states.fitting import NoFit, block_gates, checked, descend, gate_list, wanted_map
from gridhwc.states.table import read_block

TEMPERATURE = 0.3  # Of the logarithm of the squared error.
STEPS = 40  # Of the fit after each move.
CASES = 8  # A list must fit at so many random sizes.


def random_case(block, random):
    """Return sizes that the block's outputs may fill, and amplitudes if it loads any."""
    grows = [output.largest == block.k and not block.second_counts_zeros for output in block.outputs]
    sizes = tuple(
        (output.largest or len(output.sites)) + grow * int(random.geometric(0.15) - 1)
        for output, grow in zip(block.outputs, grows, strict=True)
    )
    return sizes, tuple(random.normal(size=(block.k + 1, 2)) @ [1, 1j]) if block.loads else ()


def fits_other_sizes(block, random):
    try:
        for _ in range(CASES):
            sizes, amplitudes = random_case(block, random)
            block_gates(block, sizes, cirq.GridQubit.rect(1, block.size), amplitudes)
    except NoFit:
        return False
    return True


def edited(block, random, coupler=None):
    """Return the block without one of its CZs, or with one more on the coupler, at a random place."""
    width = 4 if block.loads else 2  # The angles that follow a CZ.
    at = random.integers(len(block.czs) + bool(coupler))
    first = len(block.seed) - width * (len(block.czs) - at)
    czs, seed = list(block.czs), list(block.seed)
    if coupler:
        czs.insert(at, coupler)
        seed[first:first] = random.normal(0, 1, width)
    else:
        del czs[at], seed[first : first + width]
    return dataclasses.replace(block, czs=tuple(czs), seed=tuple(seed))


def search(block, seconds, random):
    """Yield ever shorter blocks that fit, with their seeds."""
    couplers, deadline = sorted(block.couplers), time.process_time() + seconds
    if not block.seed:
        block = dataclasses.replace(block, seed=random.normal(0, 1, len(gate_list(block)) - len(block.czs)))
    wanted = wanted_map(block, *random_case(block, random))
    trial, error = block, math.inf
    while time.process_time() < deadline:
        angles, missed = descend(trial, wanted, np.array(trial.seed), STEPS)
        if missed < 1e-8:
            angles, _ = descend(trial, wanted, angles)
            seed = tuple(round(math.remainder(angle, 4 * math.pi), 4) + 0.0 for angle in angles)
            found = dataclasses.replace(trial, seed=seed)
            if checked(trial, angles, wanted) and fits_other_sizes(found, random):
                yield found
                if len(found.czs) == 1:
                    return
                trial, error = edited(found, random), math.inf
                continue
            # This list is of no use, so it must not hold the search: the next move is always taken.
            block, error = found, math.inf
        elif math.log(missed) - math.log(error) < random.exponential(TEMPERATURE):
            block, error = dataclasses.replace(trial, seed=tuple(angles)), missed
        trial = edited(edited(block, random), random, couplers[random.integers(len(couplers))])


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("row", type=json.loads)
    parser.add_argument("--seconds", type=float, default=60, help="of processor time")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    start = read_block({"seed": []} | options.row)
    for block in search(start, options.seconds, np.random.default_rng(options.seed)):
        row = options.row | {"czs": block.czs, "seed": block.seed}
        print(json.dumps(row, separators=(",", ":")), flush=True)


if __name__ == "__main__":
    main()

"""The limit on what is built."""

from collections.abc import Mapping

from gridhwc.errors import GridhwcError, brief, problem

MAX_OPERATIONS = 5_000_000


class TooLarge(GridhwcError):
    """The circuit is past max_operations, though another method's may not be."""


def least_fourier_operations(tally: Mapping[int, int], span: int = 0) -> int:
    """A close lower bound on the Fourier counter's size.

    `tally` gives the number of inputs of each weight, and `span` the distance between two of them.
    """
    width = sum(weight * count for weight, count in tally.items()).bit_length()
    counted = {weight: count for weight, count in tally.items() if weight}
    inputs, finished = sum(counted.values()), width * (width - 1) // 2
    edges = max((width + 1) * inputs + finished, (width + 1) * span)
    # A fan-out has two CNOTs on each edge, but one on an edge at the root, which has few.
    cnots = max(edges, 2 * edges - (width + 1) * (3 * width + 4))
    # Round j turns an input by weight/2^(j+1) half turns, which is nothing while 2^(j+2) divides it.
    idle = {weight: max(0, (weight & -weight).bit_length() - 2) for weight in counted}
    rounds = sum(count * (width - idle[weight]) for weight, count in counted.items())
    # Each input also has its compensation, and each finished bit a turn in every later round.
    return cnots + rounds + inputs + finished


def require_size(operations: int, limit: int | None) -> None:
    if limit is not None and operations > limit:
        error = problem(
            "The circuit would be larger than max_operations allows.",
            "Ask for a smaller one, or raise max_operations: a million operations take up to 0.7 GB.",
            operations=f"at least {operations:,}" if operations < 10**18 else f"at least {brief(operations)}",
            max_operations=f"{limit:,}",
        )
        raise TooLarge(*error.args)

"""The methods, settings and evaluations that could serve a request."""

import functools
import itertools
from collections.abc import Iterable

from gridhwc.circuits.cost import MAX_OPERATIONS, Cost, require_size
from gridhwc.claims.tally import all_ones, counted, size_of
from gridhwc.counters import METHODS
from gridhwc.counters.draft import Draft
from gridhwc.counters.method import Candidate, Method, Settings
from gridhwc.counters.request import NoRoom, Request
from gridhwc.counters.siting import any_inputs
from gridhwc.devices.sites import span
from gridhwc.errors import plural, problem
from gridhwc.evaluations import evaluations_of, linear
from gridhwc.layout import Layout

# A cost that is not exact is at most 15% high. Tests hold it to that, but only once the circuit is large: so
# many layers more are allowed for a small one, unless its depth is constant.
_MOST_EXCESS, _EXCESS_WHEN_SMALL = 1.15, 16
# Among obstacles, an oracle or its evaluation may take as little as this share of its estimate.
_LEAST_SHARE_OF_EVALUATION = 3
# Up to about so many operations, a method that adapts searches, and may beat its cost by far.
_MOST_SEARCHED = 4000
# A rotation counts for more T gates than any circuit has. The bounds on both say little of so few operations.
_T_GATES_OF_A_ROTATION, _FEW_OPERATIONS = 10**15, 60
# A Fourier count grows with the square of the sum's bits. Beyond the first figure, "auto" takes adders
# wherever it may, and any other count needs the caller's leave. Beyond the second, even costing is slow.
WIDEST_FOURIER, _WIDEST_SUM = 128, 1536


def candidates(request: Request) -> list[Candidate]:
    """Those within the request's limits: a named method's default first, then the most promising."""
    _require_reach(request)
    suited = [method for method in METHODS.values() if not _objection(request, method)]
    named = METHODS.get(request.method)
    if named and named not in suited:
        raise problem(f'The method "{named.name}" {_objection(request, named)}.', f"Use {one_of(suited)}.")
    # An oracle's count and its inverse both read each input of odd weight. Costing millions takes seconds.
    reads = 2 * sum(count for weight, count in request.tally if weight % 2) if request.oracle else 0
    can_count = reads <= (request.max_operations or reads)
    found = [
        _counter(request, method, settings)
        for method in ([named] if named else suited) * can_count
        for settings in ([request.options] if request.options else method.settings(request))
    ]
    if request.oracle is not None:
        counters, ways = found if named else [*found, None], evaluations_of(request.oracle)
        oracles = (each.candidate(request, counter) for counter in counters for each in ways)
        if not (found := [oracle for oracle in oracles if oracle is not None]):
            require_size(reads, request.max_operations)
            raise problem(f'The method "{request.method}" has no way to do this.', "Leave out method.")
    elif request.bits == 1 and not named:
        found.append(linear.lowest_bit(request))
    start = 1 if named and not named.adapts and not request.fewest_t else 0
    found[start:] = sorted(found[start:], key=functools.partial(_order, request))
    if not named:
        found.sort(key=functools.partial(floor, request))
    lean = _within_ancillas(request, found)
    lean = _for_a_wide_sum(request, lean) if request.width > WIDEST_FOURIER else lean
    # On a chip, "does not fit" is the more useful refusal.
    limit = request.max_operations if request.device.sites is None else None
    require_size(min(each.cost.operations for each in lean), limit)
    return [each for each in lean if limit is None or each.cost.operations <= limit]


def _for_a_wide_sum(request: Request, found: list[Candidate]) -> list[Candidate]:
    quick = [each for each in found if each.method.halved or each.method.name == "none"]
    if not quick and request.max_operations == MAX_OPERATIONS and request.device.sites is None:
        raise problem(
            "The weights are so large that a count without adders would be very slow to build.",
            "Use smaller weights, or a modulus. To build it anyway, raise max_operations.",
            bits=f"{request.width:,}",
            limit=WIDEST_FOURIER,
        )
    return quick or found


def _order(request: Request, candidate: Candidate) -> tuple[int, ...]:
    cost = candidate.cost
    return leading(request, cost), request.fewest_t * cost.cz_depth, cost.ancillas


def _counter(request: Request, method: Method, settings: Settings) -> Candidate:
    if request.width == 0:
        return Candidate(
            method,
            settings,
            Cost(0, 0, 0, 0),
            lambda: Draft([], Layout(request.device, any_inputs(request), ())),
        )
    if "levels" in settings and method.level_sizes:  # Levels that would split nothing are left out.
        settings = {"levels": len(method.level_sizes(request, **settings)) + 1}
    draft = functools.partial(method.build, request, **settings)
    return Candidate(method, settings, method.cost(request, **settings), draft)


def _require_reach(request: Request) -> None:
    """Any circuit has a gate for each input that counts, and on a grid some for each step between two."""
    require_size(size_of(counted(request.tally)), request.max_operations)
    if request.width > _WIDEST_SUM:
        raise problem(
            "The weights are too large: the gates grow with the square of the sum's bits.",
            "Use smaller weights, or count only the low bits with a modulus.",
            bits=f"{request.width:,}",
            limit=f"{_WIDEST_SUM:,}",
        )
    if request.pinned and not request.device.all_to_all:
        sources = itertools.compress(request.inputs, request.weights) if request.inputs else ()
        require_size(2 * span([*sources, *request.given_ends]) - 1, request.max_operations)


def _within_ancillas(request: Request, found: list[Candidate]) -> list[Candidate]:
    least, cap = min(found, key=lambda each: each.cost.ancillas), request.max_ancillas
    if cap is None and request.inputs is not None and request.method == "auto":
        cap = least.cost.ancillas  # The sites about given inputs may hold data that we were not told of.
    if cap is not None and least.cost.ancillas > cap:
        frugal = one_of([method for method in METHODS.values() if method.keeps_given_sites])
        raise problem(
            f'The method "{request.method}" needs more ancillas than max_ancillas allows.',
            f"Raise it to {least.cost.ancillas} or more"
            + ("." if request.oracle else f", or use {frugal}, which needs none."),
            needed=plural(least.cost.ancillas, "ancilla")
            + "".join(f", with {k}={v}" for k, v in least.settings.items()),
            max_ancillas=cap,
        )
    return [each for each in found if cap is None or each.cost.ancillas <= cap]


def _objection(request: Request, method: Method) -> str:
    if method.measures and not request.dynamic:
        return "measures"
    if request.width > method.widest:
        return f"needs a qubit for each value of the sum, and takes sums of up to {method.widest} bits"
    if request.device.all_to_all and not method.all_to_all:
        return "is for grids only"
    if not request.device.all_to_all and not method.grid:
        return "is for all-to-all only"
    only_inputs = request.inputs is not None and (request.oracle or request.outputs is None)
    keeps = method.keeps_given_sites or (method.takes_given_inputs and only_inputs)
    if request.pinned and not keeps and not request.device.all_to_all:
        return "has a fixed layout, so it chooses its own qubits"
    if method.moves_inputs and not (request.move_inputs or request.oracle):
        return "moves the inputs, and so needs move_inputs=True"
    if not method.low_bits and request.bits:
        return "writes every bit of a sum, and so takes neither a modulus nor a negative weight"
    if not method.low_bits and request.oracle and request.oracle.steps:
        return "needs a table of every sum, and with these weights there are too many"
    if method.level_sizes and request.oracle and request.oracle.angles:
        return "is for constant depth, which the rotations of a phase would not keep"
    if not method.weighted and not all_ones(request.tally):
        return "counts ones, and takes no other weights"
    return ""


def one_of(methods: Iterable[Method]) -> str:
    return " or ".join(f'method="{method.name}"' for method in methods)


def t_figure(rotations: int, t_count: int) -> int:
    """One number that ranks by rotations, and then by T gates."""
    return rotations * _T_GATES_OF_A_ROTATION + t_count


def leading(request: Request, cost: Cost) -> int:
    """The figure that the objective turns on. Errors follow the gates."""
    if request.fewest_t:
        return t_figure(cost.rotations, cost.t_count)
    return cost.cz_depth if request.objective == "depth" else cost.cz_count


def floor(request: Request, candidate: Candidate) -> float:
    """The circuit's leading figure cannot turn out less than this."""
    figure, cost = leading(request, candidate.cost), candidate.cost
    if request.fewest_t:
        # Adders have no rotations, so their bound is that of a few bits, and is tight.
        rotations = cost.rotations if candidate.method.halved else int(cost.rotations / _MOST_EXCESS)
        least = t_figure(rotations, int(cost.t_count / _MOST_EXCESS))
        return least if cost.operations > _FEW_OPERATIONS else 0
    if candidate.method.adapts and (not request.plain or candidate.cost.operations <= _MOST_SEARCHED):
        whole = figure - _EXCESS_WHEN_SMALL if request.oracle else 0
        return max(candidate.evaluation_depth, whole) // _LEAST_SHARE_OF_EVALUATION
    if candidate.cost.exact:
        return figure
    if candidate.method.level_sizes:
        return figure / _MOST_EXCESS
    return max(figure / _MOST_EXCESS - _EXCESS_WHEN_SMALL, 0.5)


def drafted(request: Request, candidate: Candidate) -> Draft:
    """A counter with no ancillas is always tried, since it says more exactly what is lacking."""
    sites, ancillas = request.device.sites, candidate.cost.ancillas
    if sites is not None and (ancillas or request.oracle) and request.named_qubits + ancillas > len(sites):
        raise NoRoom
    if sites is not None and request.oracle:  # A long table may fit on a chip, and yet not in memory.
        require_size(candidate.cost.operations, request.max_operations or MAX_OPERATIONS)
    return candidate.draft()

"""Any Boolean function alone, in each of the four models."""

import functools
import itertools
from collections.abc import Iterable

from gridhwc.circuits.cost import MAX_OPERATIONS, require_size
from gridhwc.circuits.stages import Stage
from gridhwc.claims.functions import tables_of
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.devices import Site
from gridhwc.devices.device import ALL_TO_ALL, OPEN_GRID
from gridhwc.errors import listed, problem
from gridhwc.gadgets import crossbar, monomials, one_hot
from gridhwc.gadgets.cells import CellSteps
from gridhwc.gadgets.counting import Gadget, gadget_of, on_open_grid
from gridhwc.gadgets.decoder import scratch_of
from gridhwc.gadgets.lookup import Lookup
from gridhwc.gadgets.monomials import Rectangle
from gridhwc.gadgets.wiring import KEY_PREFIX, Wiring


def boolean_function(
    table: Iterable[int], *, all_to_all: bool = False, dynamic: bool = False, key_prefix: str = KEY_PREFIX
) -> Gadget:
    """Evaluate any function of k bits from its table of 2^k values: |y>|b> → |y>|b ⊕ table[y]>.

    The inputs are y, top bit first.

    ==================  =========  =============  =========  ====================
    Model               Depth      Ancillas       Borrowed   Zi et al.
    ==================  =========  =============  =========  ====================
    grid                O(√(2^k))  none           2^k        Lemma 5.5
    all-to-all          O(k)       O(2^k / k)     under 2^k  Lemma 5.2
    dynamic, on either  constant   O(2^k poly k)  none       Lemma 5.3, Lemma 5.6
    ==================  =========  =============  =========  ====================
    """
    given = listed(table, "the table", "[0, 1, 1, 0]")
    if len(given) < 2 or len(given).bit_count() != 1:
        raise problem("The table needs 2, 4, 8, … values.", "For XOR, pass [0, 1, 1, 0].", values=len(given))
    bits, largest = len(given).bit_length() - 1, len(given) - 1
    oracle = PredicateClaim(((1, largest),), tables_of([given], largest))
    values, at = oracle.values, functools.cache(lambda point: Site(*point))
    shown_columns = 4 * 2 ** (bits // 2)  # All-to-all, the sites' places matter only to a picture.
    spare = (Site(*divmod(index, shown_columns)) for index in itertools.count())
    if dynamic:
        lookup = Lookup(bits, oracle)
        require_size((load := lookup.load(values))["terms"], MAX_OPERATIONS)
        steps: CellSteps = lookup.steps(values, lookup.literals)
        if not all_to_all:
            return on_open_grid(steps, lookup.literals[::-1], lookup.targets, key_prefix)
        site_of = functools.cache(lambda cell: next(spare))
        inputs, outputs = (list(map(site_of, cells)) for cells in (lookup.literals[::-1], lookup.targets))
        scratch = list(itertools.islice(spare, scratch_of(load)))
        stages = crossbar.all_to_all(steps, site_of, scratch, Wiring(key_prefix))
        return gadget_of(list(stages), ALL_TO_ALL, inputs, outputs)
    if all_to_all:
        require_size((cost := one_hot.cost(values)).operations, MAX_OPERATIONS)
        register, (target,), clean, dirty = (
            list(itertools.islice(spare, size)) for size in (bits, 1, cost.ancillas, int(values.sum()))
        )
        operations = one_hot.evaluate(values[0], register, target, None, clean, dirty)
        return gadget_of([Stage("evaluate", operations, ())], ALL_TO_ALL, register[::-1], [target], dirty)
    shape = Rectangle(1 << (bits + 1) // 2, 1 << bits // 2, 1 << bits // 2)
    require_size(monomials.cost(values, oracle, shape).operations, MAX_OPERATIONS)
    target, *register = map(at, shape.dock(bits + 1))
    operations = list(monomials.evaluate(values, shape, 1, False, at, OPEN_GRID))
    area = Site.rect(shape.rows, shape.columns)
    return gadget_of([Stage("evaluate", operations, ())], OPEN_GRID, register[::-1], [target], area)

"""The warnings for a circuit that is right, but probably not what its caller meant."""

import math
from collections.abc import Iterator

from gridhwc.claims import spectrum
from gridhwc.claims.angles import largest_factor
from gridhwc.claims.claim import sum_range
from gridhwc.claims.long_angles import held
from gridhwc.claims.tables import is_constant
from gridhwc.claims.turns import UNNOTICED
from gridhwc.construction.construction import Construction
from gridhwc.counters import METHODS
from gridhwc.counters.request import Request
from gridhwc.errors import plural


def remarks(request: Request, built: Construction) -> list[str]:
    return [
        *_collapses(request, built),
        *_constants(request),
        *_roundings(request),
        *_rotations_left(request, built),
    ]


def _collapses(request: Request, built: Construction) -> Iterator[str]:
    """A named method may have too few inputs, or too little room, to be all that its name says."""
    if request.method == "auto" or built.options == request.options:
        return
    levels, asked = built.options.get("levels"), request.options.get("levels", 2)
    if built.options.get("block_size") == request.n:
        yield f'The method "{request.method}" was built as a single block, with block_size={request.n}.'
    elif levels is not None and levels < asked:
        yield f'There are too few inputs for "{request.method}" to have more than {plural(levels, "level")}.'


def _constants(request: Request) -> Iterator[str]:
    """A function that ignores its inputs is most often a slip, such as a threshold above their number."""
    if (oracle := request.oracle) is None:
        return
    several = len(oracle.tables) > 1
    least, greatest = sum_range(request.signed_claim.weights)
    for number, table in enumerate(oracle.tables, 1):
        if is_constant(table):
            name = f"Function {number}" if several else "The function"
            yield f"{name} is constant: it is {table[0]:d} at every weight from {least:,} to {greatest:,}."
    if oracle.phase and several and len(set(oracle.values[0])) == 1:
        yield "The functions' signs multiply to a constant, so the oracle ignores its inputs."
    if len(set(held(oracle.angles))) == 1:
        yield f"The angle does not depend on the weight w: it is the same from {least:,} to {greatest:,}."


def _roundings(request: Request) -> Iterator[str]:
    """Floats hold only 16 digits, so those of a large angle say little of what is left after whole turns."""
    if (oracle := request.oracle) is None or not (angles := oracle.angles):
        return
    if oracle.rounding > UNNOTICED:
        yield (
            f"The angles are so large that their floats are rounded, by about {oracle.rounding:.0e} rad. The "
            "circuit applies their quadratic without that rounding. Factors that are Fractions avoid it."
        )
    if (blur := math.ulp(largest_factor(angles))) > UNNOTICED:
        yield (
            f"A symbol's factor is so large that floats hold the angle only to about {blur:.0e} rad times "
            "the symbol. Unless its values are small, build with a number in its place."
        )


def _rotations_left(request: Request, built: Construction) -> Iterator[str]:
    """Without adders, a circuit has few T gates and many rotations, and so looks cheaper than it is."""
    if not request.fewest_t or request.method != "auto" or request.max_ancillas == 0:
        return
    if built.method in METHODS and METHODS[built.method].halved:  # It has adders.
        return
    with_adders = 0
    if (oracle := request.oracle) and oracle.angles:
        if spectrum.polynomial(spectrum.curve_of(oracle, request.runs), 1) is None:
            return
        with_adders = request.width + oracle.controlled
    if (rotations := built._t_cost.rotations) > with_adders:
        way_out = (
            "Raise max_ancillas."
            if request.device.all_to_all
            else "On a grid they need an unbroken rectangle, enough ancillas, and to choose every site."
        )
        yield f"The circuit keeps {plural(rotations, 'rotation')}: there is no room for adders. {way_out}"

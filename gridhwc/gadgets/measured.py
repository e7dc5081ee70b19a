"""Fan-out, parity and CNOT over any distance, at constant depth, by measurement and feed-forward.

Keys are `key_prefix` and a number. Give each use in one circuit a prefix of its own.
"""

from collections.abc import Iterable, Iterator

import cirq

from gridhwc.devices import Site
from gridhwc.devices.sites import checked_sites, spell
from gridhwc.errors import brief, problem
from gridhwc.gadgets.wiring import KEY_PREFIX, Wiring, hops_along
from gridhwc.layout import Corridor


def measured_fan_out(corridor: Corridor, key_prefix: str = KEY_PREFIX) -> Iterator[cirq.Operation]:
    """Copy the corridor's first site onto all its others, which start in |0>. CZ depth 3, no ancillas.

    Zi et al., Lemma 2.3, after Bäumer and Woerner.
    """
    wiring = Wiring(key_prefix)
    _fan_out(wiring, _checked_path(corridor, 1))
    return iter(wiring.take())


def recover(root: Site, leaves: Iterable[Site], key_prefix: str = KEY_PREFIX) -> Iterator[cirq.Operation]:
    """Return exact copies of `root` to |0>, wherever they are, with one-qubit operations alone.

    Zi et al., Lemma 4.9.
    """
    wiring = Wiring(key_prefix)
    root, *copies = checked_sites([root, *checked_sites(leaves, "The leaves", ordered=False)], "the sites")
    for leaf in copies:
        wiring.release(leaf, root)
    return iter(wiring.take())


def measured_parity(
    corridor: Corridor, sources: Iterable[Site], key_prefix: str = KEY_PREFIX
) -> Iterator[cirq.Operation]:
    """XOR the sources into the corridor's first site. Each must be coupled to a site of the corridor.

    The corridor's other sites start and end in |0>. This is a fan-out onto the sources, between Hadamards.
    """
    wiring, path = Wiring(key_prefix), _checked_path(corridor, 1)
    bits, on_path = checked_sites(sources, "The sources", ordered=False), dict.fromkeys(path, 0)
    _fan_out(wiring, path)
    for site in bits:
        if site in on_path or not (taps := corridor.device.neighbours(site, on_path)):
            raise problem(
                "A source must be beside the corridor, and not on it.",
                "Lead the corridor past it.",
                source=spell([site]),
            )
        on_path[tap := min(taps, key=on_path.__getitem__)] += 1
        wiring.cnot(tap, site)
    for leaf in path[1:]:
        wiring.release(leaf, path[0])
    turned = cirq.H.on_each(path[0], *bits)
    return iter([*turned, *wiring.take(), *turned])


def long_range_cnot(corridor: Corridor, key_prefix: str = KEY_PREFIX) -> Iterator[cirq.Operation]:
    """Apply a CNOT from the corridor's first site to its last. Those between start and end in |0>.

    >>> from gridhwc.circuits.counting import two_qubit_cost
    >>> two_qubit_cost(long_range_cnot(Corridor(cirq.GridQubit.rect(1, 100)))).depth
    3
    """
    wiring = Wiring(key_prefix)
    wiring.long_cnot(_checked_path(corridor, 2))
    return iter(wiring.take())


def _fan_out(wiring: Wiring, path: tuple[Site, ...]) -> None:
    for copy, trail in wiring.spread(path[0], hops_along(path)).items():
        wiring.correct(copy, trail)
    for copy, link in zip(path[::2], path[1::2], strict=False):
        wiring.cnot(copy, link)


def _checked_path(corridor: Corridor, least: int) -> tuple[Site, ...]:
    if not isinstance(corridor, Corridor) or len(corridor) < least:
        raise problem(
            f"The gadget acts on a Corridor of {least} or more sites.",
            "Pass gridhwc.Corridor(sites).",
            given=brief(corridor),
        )
    return corridor.sites

"""The builders of Dicke states, and of any symmetric state."""

from collections.abc import Iterable, Mapping
from typing import Unpack

from gridhwc.builders.checking import Options, checked_state_job, count_and_sites
from gridhwc.builders.choosing import build_best
from gridhwc.claims.states import checked_dicke, checked_state
from gridhwc.construction.construction import Construction
from gridhwc.devices import SiteLike


def dicke_state(qubits: int | Iterable[SiteLike], k: int, **options: Unpack[Options]) -> Construction:
    """Prepare the Dicke state, |0…0> → the equal superposition of all strings with k ones, on a device.

    The circuit is exact, and takes no ancillas and no measurement. The state lies on `outputs`, which must
    start in |0>. There are no `inputs`.

    Args:
        qubits: Their number, or the GridQubits that are to hold the state.
        k: The number of ones, from 0 to the number of qubits. 1 gives the W state.
        options: `device`, `avoid`, `occupied`, `outputs`, `calibration`, `max_ancillas` and `max_operations`
            are as for `hamming_weight`. `objective` is "depth", "gates" or "fidelity". `method` is "auto",
            "blocks" for a tree of fitted blocks, which needs few ones or few zeros, or "unary" for a
            circuit along a path, which serves any state. The result's `method` says which was built, or
            "none" for all zeros or all ones.

    >>> state = dicke_state(6, 2, device="willow")
    >>> state.claim, len(state.outputs), state.inputs
    (<Claim: Dicke state D(6, 2)>, 6, ())
    """
    n, sites = count_and_sites(qubits, "qubits")
    return build_best(*checked_state_job(checked_dicke(n, k), sites, options))


def symmetric_state(
    qubits: int | Iterable[SiteLike],
    amplitudes: Iterable[complex] | Mapping[int, complex],
    **options: Unpack[Options],
) -> Construction:
    """Prepare a superposition of Dicke states, |0…0> → Σ amplitudes[k]·|D(n, k)>, on a device.

    Args:
        qubits, options: As for `dicke_state`.
        amplitudes: A real or complex number for each weight from 0 up, or a dict from weights to them. Those
            left out are 0. The squares of their sizes must add up to 1.

    >>> symmetric_state(5, [0.6, 0, 0.8j]).claim
    <Claim: symmetric state of 5 qubits>
    """
    n, sites = count_and_sites(qubits, "qubits")
    return build_best(*checked_state_job(checked_state(n, amplitudes), sites, options))

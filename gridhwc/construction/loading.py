"""Opening a file as a construction, or as a bare circuit."""

import cirq

from gridhwc.construction.construction import Construction
from gridhwc.errors import GridhwcError, problem
from gridhwc.files import PathLike
from gridhwc.formats import saved
from gridhwc.formats.circuits import placement, read_circuit
from gridhwc.formats.listing import Listing


def load(path: PathLike) -> Construction:
    """Read back the construction that `Construction.save` wrote to `path`, as JSON."""
    if isinstance(found := opened(path), Construction):
        return found
    raise problem(
        "The file holds no gridhwc construction, only a circuit.",
        "Pass a .json file from Construction.save. validate and verify take bare circuits too.",
        file=path,
    )


def opened(path: PathLike) -> Construction | Listing:
    if isinstance(found := read_circuit(path), Listing):
        return found
    try:
        return Construction(*found)
    except GridhwcError as error:
        raise saved.damaged(path, str(error).split("\n")[0]) from None


def placed(listing: Listing) -> cirq.AbstractCircuit:
    """Move the circuit onto the sites that its file names. A subcircuit gets a qubit map, and stays whole."""
    circuit, sites = listing.circuit, listing.sites
    return (
        circuit
        if sites is None
        else circuit.unfreeze().transform_qubits(placement(circuit.all_qubits(), sites))
    )

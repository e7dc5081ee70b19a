"""Any file that holds a circuit, told apart by what is in it."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeAlias

import cirq

from gridhwc.devices import Device
from gridhwc.devices.device import OPEN_GRID, SiteLike
from gridhwc.errors import problem, whole_number
from gridhwc.files import PathLike, read_text
from gridhwc.files.cirq_json import from_json
from gridhwc.files.foreign import refuse_foreign
from gridhwc.formats import saved
from gridhwc.formats.listing import Listing

Sites: TypeAlias = Iterable[SiteLike] | Mapping[int, SiteLike]

# A format is told by a line among so many of a file's first characters.
_OPENING = 4096
_WHAT_IS_READ = "Pass OpenQASM, a saved construction, or what cirq.to_json writes for a cirq.Circuit."


def read_circuit(
    path: PathLike, every_branch: bool = False, inputs: Callable[[str], Any] | None = None
) -> saved.Contents | Listing:
    """Read a saved construction, Cirq's JSON or OpenQASM. The options are those of `from_qasm`."""
    text = read_text(path, "circuit")
    if _is_qasm(text, path):
        from gridhwc.formats.qasm.reader import from_qasm  # The parser is slow to import.

        return from_qasm(text, path, every_branch, inputs)
    if text.lstrip()[:1] not in '{["':
        raise problem("The file is neither OpenQASM nor JSON.", _WHAT_IS_READ, file=path)
    if isinstance(value := from_json(text, path), cirq.AbstractCircuit):
        return Listing(value)
    if not saved.is_document(value):
        refuse_foreign(text, "circuit", path)
        raise problem("The file holds no circuit.", _WHAT_IS_READ, file=path, holds=type(value).__name__)
    return saved.from_document(value, path)


def _is_qasm(text: str, path: PathLike) -> bool:
    """Tell whether the text is OpenQASM, which in version 3 needs no header. Refuse foreign formats."""
    if text.lstrip()[:1] in ("", "{", "["):
        return False
    if re.search(r"(?im)^[ \t]*+openqasm\s++[0-9.]++\s*+;", text):
        return True
    refuse_foreign(text[:_OPENING], "circuit", path)
    return bool(re.search(r"(?i)\b(openqasm|qreg|qubit)\b|\$[0-9]++\s*+[,;]", text))


def placement(
    qubits: Collection[cirq.Qid], sites: Sites, device: Device = OPEN_GRID
) -> dict[cirq.Qid, cirq.Qid]:
    """Map each LineQubit to the site that `sites` gives for its index, and any other qubit to itself."""
    indices = [whole_number(index, "An index", 0) for index in sites] if isinstance(sites, Mapping) else None
    places = device.checked_sites(sites.values() if isinstance(sites, Mapping) else sites, "sites")
    known = dict(zip(indices or range(len(places)), places, strict=True))
    numbered: dict[cirq.Qid, int] = {qubit: qubit.x for qubit in qubits if isinstance(qubit, cirq.LineQubit)}
    if known and not numbered and qubits:
        raise problem("The circuit has no numbered qubits to place.", "Leave out sites.")
    if missing := sorted(set(numbered.values()) - known.keys()):
        raise problem(
            "Some qubits have no site.",
            'List a site for each index: sites=[...], or --sites "4,5 4,6 …".',
            indices=", ".join(map(str, missing[:8])) + ", …" * (len(missing) > 8),
        )
    return {qubit: known[numbered[qubit]] if qubit in numbered else qubit for qubit in qubits}

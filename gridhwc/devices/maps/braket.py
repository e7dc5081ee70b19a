"""A chip's capabilities, as Amazon Braket gives them."""

import itertools
import warnings
from collections.abc import Iterable
from typing import Any

from gridhwc.devices.entries import SYMMETRIC, Entry
from gridhwc.devices.makers import IQM
from gridhwc.devices.maps.listings import Chip, chance_in, nanos_in, qubit_in, qubits_up_to, require_few
from gridhwc.errors import brief

# Qiskit's names for Braket's gates. IonQ's GPi2 is √X between turns about Z, which cost nothing.
_ON_ONE = {
    "prx": ("r",), "rx": ("rx",), "ry": ("ry",), "rz": ("rz",), "x": ("x",), "v": ("sx",), "i": ("id",),
    "gpi": ("x",), "gpi2": ("sx", "rz"),
}  # fmt: skip
_ON_TWO = {"cz": "cz", "cnot": "cx", "ecr": "ecr", "iswap": "iswap", "ms": "rxx", "xx": "rxx", "zz": "rzz"}
# Rigetti's rx runs only at quarter turns.
_RIGETTIS_RX = ("sx", "sxdg", "x")
# Each pair gets an entry.
_MOST_FULLY_CONNECTED = 200

# What holds for the whole chip, by its key in IonQ's "provider", and in version 3 of "standardized".
_FIDELITIES = {"1Q": "singleQubitFidelity", "2Q": "twoQubitGateFidelity", "spam": "readoutFidelity"}
_TIMES = {
    "1Q": "singleQubitGateDuration", "2Q": "twoQubitGateDuration", "readout": "readoutDuration",
    "T1": "T1", "T2": "T2",
}  # fmt: skip


def from_capabilities(document: dict[str, Any]) -> Chip:
    paradigm, known = document["paradigm"], document.get("standardized") or {}
    schema = (document.get("braketSchemaHeader") or {}).get("name", "").split(".")
    natives = {name.strip().lower() for name in paradigm.get("nativeGateSet") or ()}
    on_one = _ON_ONE | {"rx": _RIGETTIS_RX} if "rigetti" in schema else _ON_ONE
    turns = {name for native in natives for name in on_one.get(native, ())}
    qubits, arrows = _connectivity(paradigm)
    errors, nanos = _chip_defaults(document.get("provider") or {}, known)
    entries, times = [Entry("if_else", None)] * ("cc_prx" in natives), {}
    for q in qubits:
        own = (known.get("oneQubitProperties") or {}).get(str(q)) or {}
        times[q] = _time(own.get("T1")) or nanos["T1"], _time(own.get("T2")) or nanos["T2"]
        pulse = _worst_error(_fidelities_of_type("RANDOMIZED_BENCHMARKING", own), errors["1Q"])
        readout = _worst_error(_fidelities_of_type("READOUT", own), errors["spam"])
        entries += (Entry(name, (q,), *((0, 0) if name == "rz" else (pulse, nanos["1Q"]))) for name in turns)
        entries.append(Entry("measure", (q,), readout, nanos["readout"]))
    figures = _fidelities_by_coupler(known.get("twoQubitProperties") or {})
    for name in {_ON_TWO[native] for native in natives & _ON_TWO.keys()} or {"cz"}:
        for pair in arrows | {(b, a) for a, b in arrows if name in SYMMETRIC}:
            error = _worst_error(figures.get((name, frozenset(pair)), ()), errors["2Q"])
            entries.append(Entry(name, pair, error, nanos["2Q"]))
        require_few(len(entries))
    return Chip(IQM if "iqm" in schema else None, qubits, entries, times)


def _connectivity(paradigm: dict[str, Any]) -> tuple[list[int], set[tuple[int, ...]]]:
    """Return the qubits, and each coupler in the directions that are listed."""
    if not (connectivity := paradigm.get("connectivity")):
        raise ValueError('it lists no couplers, as with a simulator, for which "all-to-all" will do')
    graph = connectivity.get("connectivityGraph") or {}
    if not all(isinstance(others, list) for others in graph.values()):
        raise ValueError("connectivityGraph must have a list of neighbours for each qubit")
    arrows = {(qubit_in(a), qubit_in(b)) for a, others in graph.items() for b in others}
    qubits = sorted({*map(qubit_in, graph), *itertools.chain(*arrows)})
    if connectivity.get("fullyConnected") is True:
        every = qubits_up_to(len(qubits) or paradigm["qubitCount"], _MOST_FULLY_CONNECTED)
        return qubits or list(every), set(itertools.permutations(qubits or every, 2))
    if not arrows:
        raise ValueError("its connectivityGraph has no couplers")
    return qubits, {(a, b) for a, b in arrows if a != b}


def _chip_defaults(
    provider: dict[str, Any], known: dict[str, Any]
) -> tuple[dict[str, float | None], dict[str, float | None]]:
    """Return the errors and the times for a qubit or a coupler that has none of its own."""
    means, timing = provider.get("fidelity") or {}, provider.get("timing") or {}
    errors = {
        key: _worst_error(known.get(field) or [{"fidelity": (means.get(key) or {}).get("mean")}])
        for key, field in _FIDELITIES.items()
    }
    return errors, {key: _time(known.get(at)) or nanos_in(timing.get(key), "s") for key, at in _TIMES.items()}


def _fidelities_of_type(method: str, qubit: dict[str, Any]) -> list[Any]:
    listed = qubit.get("oneQubitFidelity") or ()
    kinds = ["_".join((each.get("fidelityType") or {}).get("name", "").upper().split()) for each in listed]
    for kind in kinds:
        if not kind.endswith(("RANDOMIZED_BENCHMARKING", "READOUT")) and "READOUT_ERROR" not in kind:
            warnings.warn(
                f"The fidelity type {brief(kind)} is unknown, so its figures are left out.", stacklevel=1
            )
    return [each for each, kind in zip(listed, kinds, strict=True) if kind.endswith(method)]


def _fidelities_by_coupler(listed: dict[str, Any]) -> dict[tuple[str | None, frozenset[int]], list[Any]]:
    """Group the fidelities by (gate, coupler). Braket's key for a coupler is such as "1-2"."""
    found: dict[tuple[str | None, frozenset[int]], list[Any]] = {}
    for key, properties in listed.items():
        pair = frozenset(map(qubit_in, key.split("-")))
        for each in properties["twoQubitGateFidelity"]:
            found.setdefault((_ON_TWO.get(each["gateName"].strip().lower()), pair), []).append(each)
    return found


def _worst_error(measurements: Iterable[Any], otherwise: float | None = None) -> float | None:
    fidelities = (chance_in(each["fidelity"]) for each in measurements)
    return max((1 - each for each in fidelities if each is not None), default=otherwise)


def _time(time: dict[str, Any] | None) -> float | None:
    return nanos_in(time["value"], time.get("unit", "s")) if time else None

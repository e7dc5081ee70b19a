"""What `validate` answers."""

from __future__ import annotations

import contextlib
import dataclasses
import html
from typing import Any

import cirq

from gridhwc.devices import Device, Site
from gridhwc.devices.sites import spell
from gridhwc.draw import scene, shapes, svg
from gridhwc.errors import plural, printable

NOT_NEIGHBOURS = "not neighbours"
NO_SUCH_SITE = "no such site"
DEAD_COUPLER = "dead coupler"
WRONG_DIRECTION = "wrong direction"
TOO_MANY_QUBITS = "three or more qubits"
NOT_A_GRID_QUBIT = "not a grid qubit"
NOT_NATIVE = "not a native gate"
REFUSED = "refused by the device"

_MOST_SHOWN = 20
_LONGEST_GATE_NAME = 80


@dataclasses.dataclass(frozen=True)
class Violation:
    """One operation that the device cannot run, and why.

    A whole moment or circuit that the device refuses has no gate and no qubits.

    Attributes:
        moment: Its index in the circuit that was checked.
        gate: The operation's gate.
        qubits: The qubits that the gate finally acts on, after any subcircuit has mapped them.
        reason: The kind of fault, such as "not neighbours", "dead coupler" or "not a native gate".
        detail: More about it, or "".
        inside: Within a `cirq.CircuitOperation`, the moment at each deeper level.
        line: Its line, if the circuit came from an OpenQASM file.
        indices: The chip's own numbers for `qubits`, where it has one for each.
    """

    moment: int
    gate: cirq.Gate | None
    qubits: tuple[cirq.Qid, ...]
    reason: str
    detail: str = ""
    inside: tuple[int, ...] = ()
    line: int | None = None
    indices: tuple[int, ...] = dataclasses.field(default=(), compare=False)

    def __str__(self) -> str:
        place = (
            f"line {self.line}" if self.line else "moment " + ".".join(map(str, (self.moment, *self.inside)))
        )
        detail = f" ({self.detail})" if self.detail else ""
        on = f" on {spell(self.indices or self.qubits)}" if self.qubits else ""
        what = f"{self._gate_name}{on}: " if on or self.gate is not None else ""
        return printable(f"{place}: {what}{self.reason}{detail}")

    @property
    def _gate_name(self) -> str:
        name = ""
        with contextlib.suppress(Exception):  # Cirq cannot print every gate that it can make.
            name = "an operation" if self.gate is None else str(self.gate)
        fits = 0 < len(name) <= _LONGEST_GATE_NAME and "\n" not in name
        return printable(name) if fits else type(self.gate).__name__

    def to_dict(self) -> dict[str, object]:
        """Return the violation as JSON values. A grid qubit is [row, column]; any other is its name."""
        qubits = [[q.row, q.col] if isinstance(q, Site) else printable(str(q)) for q in self.qubits]
        values = {**vars(self), "gate": self._gate_name, "qubits": qubits, "inside": list(self.inside)}
        indices = values.pop("indices")
        return {**values, "indices": list(indices)} if indices else values


@dataclasses.dataclass(frozen=True, repr=False)
class ValidationReport:
    """The result of `validate`. It is true if the circuit fits the device, and prints its violations.

    Attributes:
        device: The device that the circuit was checked against.
        native: Whether the gates had to be the device's own.
        violations: Every `Violation`, in circuit order.
    """

    device: Device
    native: bool
    violations: tuple[Violation, ...]
    _used: frozenset[tuple[cirq.Qid, ...]] = dataclasses.field(default=frozenset(), compare=False)
    _advice: str = dataclasses.field(default="", compare=False)

    def __post_init__(self) -> None:
        if self.device.numbers:
            object.__setattr__(self, "violations", tuple(map(self._numbered, self.violations)))

    def _numbered(self, violation: Violation) -> Violation:
        sites = [q for q in violation.qubits if isinstance(q, Site) and q in (self.device.sites or ())]
        if len(sites) < len(violation.qubits):
            return violation
        return dataclasses.replace(violation, indices=tuple(self.device.to_indices(sites)))

    @property
    def ok(self) -> bool:
        """Whether there is no violation."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return self._text(len(self.violations))

    def __repr__(self) -> str:
        return self._text(_MOST_SHOWN)

    def to_svg(self) -> str:
        """Draw the chip as SVG, with the sites and couplers in use, and the violations marked."""
        groups: list[Any] = sorted(each for each in self._used if all(isinstance(q, Site) for q in each))
        faulty = sorted({q for each in self.violations for q in each.qubits if isinstance(q, Site)})
        bad = {each.qubits for each in self.violations if len(each.qubits) > 1}
        shown = scene.Scene(
            self.device,
            {shapes.SITE: sorted({site for group in groups for site in group}), shapes.FAULT: faulty},
            couplers=[group for group in groups if len(group) == 2 and group not in bad],
            bad_pairs=[group for group in groups if group in bad],
        )
        return svg.draw(shown, self._text(0).split("\n")[0].removesuffix(":"))

    def _repr_html_(self) -> str:
        return self.to_svg() + ("" if self.ok else f"<pre>{html.escape(repr(self))}</pre>")

    def _text(self, most: int) -> str:
        if self.ok:
            checked = "sites, couplers and gates" if self.native else "sites and couplers; gates not checked"
            return f"Valid on {self.device.name} ({checked})."
        lines = [f"{plural(len(self.violations), 'violation')} on {self.device.name}:"]
        lines += [f"    {violation}" for violation in self.violations[:most]]
        if len(self.violations) > most:
            lines.append(f"    and {len(self.violations) - most:,} more, in .violations")
        return "\n".join([*lines, self._advice] if self._advice else lines)

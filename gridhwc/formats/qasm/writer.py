"""OpenQASM 2 and 3, at full precision, in the forms that other toolchains load."""

import json
import re
from collections.abc import Callable, Iterator

from gridhwc.circuits.bases import CZ, RZZ, native_bases
from gridhwc.errors import brief, problem
from gridhwc.formats.formulas import RENAMED_INPUT, for_qasm, identifiers
from gridhwc.formats.qasm.claim import comments_of
from gridhwc.formats.qasm.library import KEYWORDS_3, SIGNATURES
from gridhwc.formats.saved import Contents
from gridhwc.formats.statements import Call, Dialect, Program, Statement, program_of, width_of

_NAMES_IN_2 = {"p": "u1", "cp": "cu1"}
# Chips' gates that the included file lacks. Each holds up to a global phase.
# Parameters are in alphabetical order, since that is how Qiskit's loader for version 3 binds them.
_DEFINITIONS = {
    "ecr": "gate ecr a, b { s a; h b; s b; h b; cx a, b; x a; }",
    "iswap": "gate iswap a, b { s a; s b; h a; cx a, b; cx b, a; h b; }",
    "r": "gate r(alpha, beta) a { rz(-beta) a; rx(alpha) a; rz(beta) a; }",
    "rzz": "gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }",
    "rxx": "gate rxx(theta) a, b { cx a, b; rx(theta) a; cx a, b; }",
}
# Qiskit's qelib1.inc has these, but the one that its own loader takes by default does not.
_DEFINITIONS_IN_2 = {
    "sx": "gate sx a { h a; s a; h a; }",
    "u": "gate u(theta, phi, lam) a { U(theta, phi, lam) a; }",
}
_NAMES_IN_3 = {"u": "U"}
# No input may be named as a gate or a keyword, or as one of these: our qubits and bits, and built-in names.
_TAKEN = re.compile(
    "q|m[0-9]+|OPENQASM|pragma|opaque|dt|ns|us|ms|pi|tau|euler|(arc)?(sin|cos|tan)|exp|log|sqrt|floor|ceiling|"
    "mod|popcount|rotl|rotr|real|imag"
)


def to_qasm(contents: Contents, title: str, version: int) -> str:
    """Write the circuit exactly up to a global phase, or raise. One compiled for a `Target` has its gates."""
    if version not in (2, 3):
        raise problem("qasm_version must be 2 or 3.", "Pass one of them.", given=brief(version))
    layout = contents.layout
    own = [basis.name for basis in native_bases(layout.device)]
    own += [CZ.name] * (RZZ.name in own)  # A CZ is one ZZ rotation.
    in_chip_gates = bool(layout.device.instructions) and contents.gate_set in own
    dialect = Dialect.QASM_2 if version == 2 else Dialect.QASM_3
    program = program_of(contents.circuit, layout, dialect, in_chip_gates)
    physical = version == 3 and bool(layout.device.numbers)
    qubit = "${}".format if physical else "q[{}]".format
    notes = [f"// {line}" for line in comments_of(title, layout, contents.claim, contents.error_bound, qubit)]
    inputs = _inputs(program)
    notes += [f"// {RENAMED_INPUT} {new}: {json.dumps(old)}" for old, new in inputs.items() if new != old]
    used = {call.name for statement in program.statements for call in statement.calls}
    known = _DEFINITIONS | _DEFINITIONS_IN_2 if version == 2 else _DEFINITIONS
    notes += [definition for name, definition in known.items() if name in used]
    for name, calls in program.definitions.items():
        steps = " ".join(_call_text(call, "ab".__getitem__, version, {}) for call in calls)
        notes.append(f"gate {name} a, b {{ {steps} }}")
    if version == 2:
        head = ["OPENQASM 2.0;", 'include "qelib1.inc";', *notes, f"qreg q[{width_of(layout)}];"]
        head += [f"creg m{bit}[1];" for bit in range(program.bits)]
    else:
        head = ["OPENQASM 3.0;", 'include "stdgates.inc";', *notes]
        head += [f"input float[64] {name};" for name in inputs.values()]
        head += [] if physical else [f"qubit[{width_of(layout)}] q;"]
        head += [f"bit[1] m{bit};" for bit in range(program.bits)]
    body = (line for statement in program.statements for line in _lines(statement, qubit, version, inputs))
    return "\n".join([*head, *body, ""])


def _inputs(program: Program) -> dict[str, str]:
    """Map the name of each symbol to the identifier of its OpenQASM input."""
    angles = {angle for statement in program.statements for call in statement.calls for angle in call.angles}
    names = sorted({symbol.name for angle in angles for symbol in getattr(angle, "free_symbols", ())})
    taken = {*KEYWORDS_3, *SIGNATURES, *program.definitions}
    spelled = identifiers(names, lambda name: name in taken or bool(_TAKEN.fullmatch(name)))
    return dict(zip(names, spelled, strict=True))


def _lines(
    statement: Statement, qubit: Callable[[int], str], version: int, inputs: dict[str, str]
) -> Iterator[str]:
    texts = [_call_text(call, qubit, version, inputs) for call in statement.calls]
    for tests in statement.cases or [[]]:
        opening, closing = ("{ ", " }") if version == 3 else ("", "")
        ifs = "".join(f"if (m{bit} == {value}) {opening}" for bit, value in tests)
        yield from (ifs + text + closing * len(tests) for text in texts)


def _call_text(call: Call, qubit: Callable[[int], str], version: int, inputs: dict[str, str]) -> str:
    qubits = ", ".join(map(qubit, call.qubits))
    if call.bit is not None:
        return (
            f"measure {qubits} -> m{call.bit}[0];" if version == 2 else f"m{call.bit}[0] = measure {qubits};"
        )
    if call.name == "delay":
        return f"delay[{call.angles[0]!r}ns] {qubits};"
    name = (_NAMES_IN_2 if version == 2 else _NAMES_IN_3).get(call.name, call.name)
    angles = f"({', '.join(for_qasm(angle, inputs) for angle in call.angles)})" if call.angles else ""
    return f"{name}{angles} {qubits};"

"""The library's messages, as the command prints them: with options in place of Python, and no escapes."""

import re

from gridhwc.cli.options import KEYWORDS
from gridhwc.errors import printable

# Advice that has no word-for-word form as options.
_PHRASES = {
    "A Construction carries": "A saved construction carries",
    "pass its .circuit to check": "save it as .qasm to check",
    "Pass .circuit to cirq.optimize_for_target_gateset with the device's own target.": (
        "Leave out --compile, or choose the gates with --gate-set."
    ),
    "validate(..., native=True)": "`gridhwc validate --native`",
    ", in .violations": "; --json lists them all",
    "Construction.save or cirq.to_json": "gridhwc or by Cirq",
    "Construction.save": "`gridhwc weight` or `gridhwc oracle`",
    "what cirq.to_json writes for a cirq.Circuit": "a circuit in Cirq's JSON",
    "Name qubits that it has.": 'Name qubits that it has. Two indices are "4 3", while "4,3" is one site.',
    "Pass an int,": "Pass one,",
    ", or pass {pair: error}": "",
    "a cirq.GridQubit, or True to let the builder choose:": "a site, or let the builder choose:",
    "(cirq.GridQubit(4, 5), cirq.GridQubit(4, 6))": "4,5:4,6",
    "a list such as [cirq.GridQubit(4, 5), (cirq.GridQubit(5, 5), cirq.GridQubit(5, 6))]": (
        'each as row,column, such as "4,5 5,5:5,6"'
    ),
    "cirq.GridQubit(row, column), or": "row,column, or",
    "sites=[...], or --sites": "--sites",
    "Name each site as cirq.GridQubit(row, column); Circuit.transform_qubits moves a circuit.": (
        "Name each site as row,column."
    ),
    "use symmetric_oracle with": "use `gridhwc oracle` with",
    "a callable such as lambda w: 0.3 * (w - 2) ** 2": 'a formula such as "0.3*(w-2)**2"',
    " With symbols, write sympy.sin(…) and int(w == 2).": "",
    "cirq.GridQubits": "sites of the grid",
}
_TABLE = re.compile(r"(?<=pass )\[([01](?:, [01])*)\]")
_VALUE_ROW = re.compile(r"\s+[a-z ]+: ")
_FLAG_ROW = re.compile(r"\s+given: +True")


def for_terminal(message: object) -> str:
    """Reword a message for the command line. Rows of values may quote the user, and are left as they are."""
    lines = [printable(line) for line in str(message).split("\n") if not _FLAG_ROW.fullmatch(line)]
    return "\n".join(line if _VALUE_ROW.match(line) else _reworded(line) for line in lines)


def _reworded(line: str) -> str:
    for python, plain in _PHRASES.items():
        line = line.replace(python, plain)
    keyword, compound = "|".join(KEYWORDS), "|".join(name for name in KEYWORDS if "_" in name)
    # A value that follows a keyword stays, unless it only stands for "something" or "on".
    assignment = rf'\b({keyword})=(?:\[\.\.\.\]|\.\.\.|True|"([\w:-]+)"|(\S))'
    mention = rf"(?<![\w'\"/-])({compound})\b(?!['\"/]|\.\w)|(?<=[Ll]eave out )({keyword})\b"
    line = re.sub(
        assignment, lambda found: f"{_option(found[1])} {found[2] or found[3] or ''}".rstrip(), line
    )
    line = re.sub(mention, lambda found: _option(found[0]), line)
    return _TABLE.sub(lambda found: found[1].replace(", ", ""), line)


def _option(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")

"""Formats that get passed as a circuit or as a device, and are not read as one. They are refused by name."""

import re
from collections.abc import Iterable
from typing import Any, AnyStr, Literal, TypeAlias

from gridhwc.errors import problem

Wanted: TypeAlias = Literal["circuit", "device"]
# A name, a signature, and the ways out where a circuit is wanted and where a device is. None passes the
# format over: it is read there, or its signature would say too little there. The first that matches counts.
# In a name, {} stands for the signature's group.
Format: TypeAlias = tuple[str, AnyStr, str | None, str | None]

# A format shows within so many bytes or characters. The key that marks JSON may follow long values.
HEAD, _JSON_HEAD = 1 << 16, 4 << 20

_EXPORT = "Export the circuit as OpenQASM, or with cirq.to_json."
_REVLIB = "It reads OpenQASM and Cirq's JSON. In OpenQASM, t1, t2 and t3 are x, cx and ccx."
_QISKIT = "Export the circuit with qiskit.qasm3.dump."
_TKET = "Export it with pytket.qasm.circuit_to_qasm."
_SOURCE = 'Save the OpenQASM under its "source" as a file.'
_JAQCD = "Export it with to_ir(IRType.OPENQASM)."
_QUIRK = "Convert it with cirq.quirk_json_to_circuit, and save that with cirq.to_json."
_NOTEBOOK = "Run it, and save its circuit with cirq.to_json."
_PICKLE = "Loading one runs code. Save what it holds with cirq.to_json."
_UNPACK = "Unpack it. Only gzip is read as it is."
_CSV = "Export the sheet as CSV."
_TABLE = 'List the chip\'s couplers under "row1,col1,row2,col2", with their error in a fifth column.'
_CAPABILITIES = 'Save all of AwsDevice(arn).properties.json(), or list the couplers by number, as in "0-1".'
_AS_TEXT = "Save it as text: str(specification), or google.protobuf.text_format.MessageToString."
_MISPLACED = "Pass a device's name or a map here, and the circuit as the file to check."
_NO_STIM = "Leave out stimcirq's annotations, decompose its gates, and save the circuit again."

_STIMCIRQ = (
    '"cirq_type": *"((?:CumulativeObservable|Det|ShiftCoords)Annotation|(?:Feedback|Sweep)Pauli'
    '|(?:C[XZ]Swap|II?Error|II|MeasureAndOrReset)Gate|TwoQubitAsymmetricDepolarizingChannel)"'
)

_BINARY: tuple[Format[bytes], ...] = (
    ("a spreadsheet", rb"(?s)\APK\x03\x04.*(?:xl/|opendocument\.spreadsheet)", _CSV, _CSV),
    ("a spreadsheet or another Office file", rb"\A\xd0\xcf\x11\xe0", None, _CSV),
    ("a zip archive", rb"\APK(?:\x03\x04|\x05\x06)", _UNPACK, _UNPACK),
    ("packed with bzip2, xz or zstd", rb"\A(?:BZh[1-9]1AY&SY|\xfd7zXZ|\x28\xb5\x2f\xfd)", _UNPACK, _UNPACK),
    ("a Python pickle", rb"\A\x80[\x02-\x05]", _PICKLE, _PICKLE),
    ("a NumPy array in binary", rb"\A\x93NUMPY", None, 'Save it with numpy.savetxt(path, array, "%d").'),
    ("a circuit in Qiskit's QPY", rb"\AQISKIT(?:[\0-\x08\x0b-\x1f]|[\t\n][\0-\x08])", _QISKIT, _MISPLACED),
    ("QIR or other LLVM bitcode", rb"\ABC\xc0\xde", _EXPORT, _MISPLACED),
    ("an image or a PDF", rb"\A(?:\x89PNG|\xff\xd8\xff|%PDF-)", None, 'Draw the chip in rows such as ".X.".'),
    ("a binary DeviceSpecification", rb"\x12[\x03-\x0f]\d{1,7}_\d{1,7}(?:[\x12\x1a*]|\Z)", None, _AS_TEXT),
)
_JSON: tuple[Format[str], ...] = (
    ("a saved construction", r'"format": *"gridhwc"', None, _MISPLACED),
    ("a circuit in Cirq's JSON", r'"cirq_type": *"(?:Circuit|FrozenCircuit|Moment)"', None, _MISPLACED),
    ("JSON with stimcirq's {}", _STIMCIRQ, _NO_STIM, None),
    ("a Jupyter notebook", r'"(?:nbformat|cell_type)"\s*+:', _NOTEBOOK, _NOTEBOOK),
    ("a circuit in pytket's JSON", r'"commands"\s*+:\s*+\[', _TKET, _MISPLACED),
    ("a circuit in Quirk's JSON", r'"cols"\s*+:\s*+\[', _QUIRK, _MISPLACED),
    ("Qiskit's Qobj", r'"qobj_id"\s*+:', _QISKIT, _MISPLACED),
    ("Braket's IR", r'(?s)\A(?=.*"braketSchemaHeader").*"source"\s*+:', _SOURCE, None),
    ("Braket's JAQCD IR", r'(?s)\A(?=.*"braketSchemaHeader").*"instructions"\s*+:', _JAQCD, None),
    ("a document of Amazon Braket", r'"braketSchemaHeader"\s*+:', _EXPORT, _CAPABILITIES),
    ("a calibration", r'"cirq_type": *"(?:Calibration|GoogleNoiseProperties)"', None, _TABLE),
    ("a calibration", r'"zeta": *\[|"targets": *\[\s*+"q?[0-9]++_[0-9]', None, _TABLE),
    ("a DeviceSpecification in protobuf's JSON", r'"valid(?:Q|_q)ubits":', None, _AS_TEXT),
)
_TEXT: tuple[Format[str], ...] = (
    ("a circuit in OpenQASM", r"^ *(?:OPENQASM [0-9]|qreg |qubit\[)", None, _MISPLACED),
    ("a circuit in qsim's text", r"\A\s*+[0-9]++\s++[0-9]++ ++[a-z]\w*+ ++[0-9]", _EXPORT, _MISPLACED),
    ("a circuit in RevLib's format", r"(?i)^[ \t]*+\.numvars\s++[0-9]", _REVLIB, _MISPLACED),
    ("QIR", r"__quantum__qis__|^%Qubit = type", _EXPORT, _MISPLACED),
    ("Python code", r"^(import|from [\w.]++ import) \w", _EXPORT, None),
    ("Quil", r"^(DECLARE \w++ BIT|DEFGATE |MEASURE \d++ \w++\[|R[XYZ]\([^)\n]++\) \d++\s*?$)", _EXPORT, None),
    ("a circuit in Stim's text", r"^(TICK\s*?$|QUBIT_COORDS\(|DETECTOR[( ])", _EXPORT, _MISPLACED),
    ("a circuit in Stim's text", r"^(M|MR|CX) [0-9][0-9 ]*+\s*?$", _EXPORT, None),
    ("Quil, or Stim's text", r"^(H|X|CZ|CNOT) [0-9][0-9 ]*+\s*?$", _EXPORT, None),
    ("a device's specification", r"^[ \t]*+valid_qubits:", _EXPORT, None),
    ("a calibration", r"^metrics *\{", None, _TABLE),
)


def refuse_foreign(contents: str | bytes, wanted: Wanted, path: object) -> None:
    """Raise if these bytes begin like a binary format that we know, or this text like any other."""
    formats: Iterable[Format[Any]] = _BINARY if isinstance(contents, bytes) else _TEXT
    head = contents[:HEAD]
    if isinstance(contents, str) and re.match(r'\s*+[{\[][\s{\[]*+"', contents):
        formats, head = _JSON, contents[:_JSON_HEAD]
    for name, signature, for_circuit, for_device in formats:
        way_out = for_circuit if wanted == "circuit" else for_device
        if way_out and (found := re.search(signature, head, re.MULTILINE)):
            name = name.format(*found.groups())
            headline = f"The file is {name}, which gridhwc does not read as a {wanted}."
            raise problem(headline, way_out, file=path) from None

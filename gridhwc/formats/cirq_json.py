"""JSON in Cirq's encoding: our documents and anyone's circuits."""

import json
from typing import Any

import cirq
import cirq_google  # noqa: F401  Importing it lets Cirq read Google's gates.

from gridhwc.errors import problem
from gridhwc.formats.files import PathLike, read_text, write_text


def read_json(path: PathLike) -> Any:
    text = read_text(path)
    way_out = "Pass a file written by Construction.save or cirq.to_json."
    if not text.strip():
        raise problem("The file is empty.", way_out, file=path)
    try:
        return cirq.read_json(json_text=text)
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}, column {error.colno}: {error.msg}"
        raise problem("The file is not JSON, or is cut short.", way_out, file=path, cause=cause) from None
    except Exception as error:  # Cirq hands the file's values to its constructors, which raise anything.
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        raise problem("Cirq cannot read what the file holds.", way_out, file=path, cause=cause) from None


def write_json(path: PathLike, value: object) -> None:
    write_text(path, cirq.to_json(value, indent=None, separators=(",", ":")) + "\n")


def is_portable(value: object) -> bool:
    """Whether the value comes back from JSON on a machine that has only Cirq."""
    try:
        resolvers = [r for r in cirq.DEFAULT_RESOLVERS if r.__module__.startswith("cirq")]
        return bool(cirq.read_json(json_text=cirq.to_json(value), resolvers=resolvers) == value)
    except (TypeError, ValueError):
        return False

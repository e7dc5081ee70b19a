"""Telling IBM's and Braket's JSON from any other, and saying what is wrong with it."""

import json
import re
from typing import Any

from gridhwc.devices.maps import braket, ibm
from gridhwc.devices.maps.listings import WAY_OUT, Chip, require_few
from gridhwc.errors import problem
from gridhwc.files import PathLike

# A document is known by these keys at its top. The first that fits counts.
_KINDS = (
    ({"paradigm"}, "Braket's capabilities", braket.from_capabilities),
    ({"coupling_map"}, "IBM's configuration", ibm.from_configuration),
    ({"backend_name", "qubits"}, "IBM's properties", ibm.from_properties),
    ({"last_update_date", "qubits"}, "IBM's properties", ibm.from_properties),
)
_START = re.compile(r'\s*+(?:\{|"\s*+\{)')
_MARK = re.compile(r'"(?:paradigm|braketSchemaHeader|coupling_map|backend_name|last_update_date)\\*+"')


def listing_in_json(text: str, path: PathLike) -> Chip | None:
    """Read IBM's or Braket's JSON of a chip. Return None if the text is neither."""
    if not (_START.match(text) and _MARK.search(text)):
        return None
    try:
        document = _unwrapped(_unwrapped(text))
    except (ValueError, RecursionError) as error:
        raise problem("The JSON is damaged, or is cut short.", WAY_OUT, file=path, cause=error) from None
    for keys, what, read in _KINDS:
        if isinstance(document, dict) and keys <= document.keys():
            try:
                require_few(len((listing := read(document)).entries))
            except (KeyError, TypeError, AttributeError, ValueError, OverflowError, RecursionError) as error:
                raise problem(f"{what} cannot be read.", WAY_OUT, file=path, cause=_cause(error)) from None
            return listing
    return None


def _unwrapped(value: Any) -> Any:
    """Remove one wrapper from Braket's document: a JSON string, or the reply of `get-device`."""
    value = json.loads(value) if isinstance(value, str) else value
    return value.get("deviceCapabilities", value) if isinstance(value, dict) else value


def _cause(error: Exception) -> str:
    if isinstance(error, KeyError):
        return f"the field {error} is missing"
    return str(error) if isinstance(error, ValueError) else f"a field is of the wrong kind ({error})"

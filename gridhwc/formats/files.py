"""The one place that reads a user's file, and the one that writes it."""

import codecs
import os
import secrets
import shutil
from pathlib import Path
from typing import TypeAlias

from gridhwc.errors import brief, problem

PathLike: TypeAlias = str | os.PathLike[str]

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    ("utf-32", (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)),
    ("utf-16", (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)),
)


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise problem("That is not a file name.", 'Pass a path, such as "counter.json".', given=brief(path))
    return Path(os.path.expanduser(path))


def require_suffix(path: PathLike, suffix: str, what: str) -> None:
    """Refuse to write one format under the name of another."""
    if as_path(path).suffix.lower() != suffix:
        raise problem(f"{what} is saved as a {suffix} file.", f"End the name with {suffix}.", file=path)


def read_text(path: PathLike) -> str:
    """The file's text, whether it was saved as UTF-8, with a byte-order mark, or as UTF-16."""
    try:
        data = as_path(path).read_bytes()
    except OSError as error:
        raise problem("Cannot read the file.", "Check its name.", file=path, cause=error.strerror) from None
    encoding = next((name for name, marks in _MARKS if data.startswith(marks)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise problem(
            "The file is not Unicode text.",
            "Save it as UTF-8, and unpack it first if it is compressed.",
            file=path,
            cause=f"{error.reason} at byte {error.start}",
        ) from None


def write_text(path: PathLike, text: str) -> None:
    """Replace the file in one step, so that an interrupted write leaves the old one whole."""
    target = Path(os.path.realpath(as_path(path)))
    draft = target.parent / f".gridhwc-{secrets.token_hex(8)}.tmp"
    try:
        stream = draft.open("x", encoding="utf-8", newline="\n")
        try:
            with stream:
                stream.write(text)
                stream.flush()
                os.fsync(stream.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise problem(
            "Cannot write the file.",
            "Choose a file in a folder that exists and that you may write to.",
            file=path,
            cause=error.strerror,
        ) from None

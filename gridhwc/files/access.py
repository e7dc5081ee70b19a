"""The one place that reads a user's file, and the one that writes it."""

import codecs
import functools
import gzip
import io
import itertools
import os
import re
import secrets
import stat
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

from gridhwc.errors import brief, problem
from gridhwc.files.foreign import HEAD, Wanted, refuse_foreign

PathLike: TypeAlias = str | os.PathLike[str]

CONSTRUCTIONS = (".json", ".qasm")
PICTURES = (".svg", ".png", ".pdf")
DRAWINGS = (*PICTURES, ".html")

LARGEST_FILE = 2 << 30
LARGEST_UNPACKED = 256 << 20

# Several lines, statements or JSON.
_LIKE_CONTENTS = re.compile(r'\n\s*+\S|;\s*+\Z|\A\s*+(?:OPENQASM\s++[0-9]|[{\[][\s{\[]*+")')
_NOT_BRACKETS = bytes(byte for byte in range(256) if byte not in b"([{)]}")

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    ("utf-32", (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)),
    ("utf-16", (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)),
)


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise problem("That is not a file name.", 'Pass a path, such as "counter.json".', given=brief(path))
    return Path(os.path.expanduser(path))


def suffix_of(path: PathLike, known: Sequence[str], what: str) -> str:
    """Return the path's suffix in lower case, or raise if it is not one of the `known` ones."""
    if (suffix := as_path(path).suffix.lower()) not in known:
        names = " or ".join(known)
        raise problem(f"{what} is saved as a {names} file.", f"End the name with {names}.", file=path)
    return suffix


def _require_size(size: int, limit: int, path: PathLike, what: str = "The file is") -> None:
    if size > limit:
        way_out = "Check that it is the right file."
        raise problem(f"{what} too large.", way_out, file=path, limit=f"{limit >> 20:,} MiB")


def _read_bytes(path: PathLike, wanted: Wanted, limit: int) -> bytes:
    unsized = min(limit, LARGEST_UNPACKED)  # A pipe, a device or a gzip file gives no size in advance.
    try:
        with io.BufferedReader(io.FileIO(as_path(path)), HEAD) as stream:
            refuse_foreign(stream.peek(), wanted, path)  # Its format says more than its size.
            _require_size(size := stored_size(path), limit, path)
            data = stream.read((size or unsized) + 1)
    except OSError as error:
        if isinstance(path, str) and _LIKE_CONTENTS.search(path):
            way_out = "Save the text, as with pathlib.Path(name).write_text(text), and pass that name."
            raise problem(
                f"That is the text of a {wanted}, not a file's path.", way_out, given=brief(path)
            ) from None
        raise problem("Cannot read the file.", "Check its name.", file=path, cause=error.strerror) from None
    _require_size(len(data), limit if size else unsized, path)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(unsized + 1)
    except (OSError, EOFError, zlib.error) as error:
        way_out = "Pack it again."
        raise problem("The gzip file is damaged, or is cut short.", way_out, file=path, cause=error) from None
    _require_size(len(data), unsized, path, "Unpacked, the file is")
    return data


def stored_size(path: PathLike) -> int:
    """Return the file's size on disk in bytes, or 0 if that is not known, as for a pipe."""
    return as_path(path).stat().st_size if os.path.isfile(as_path(path)) else 0


def require_shallow(code: str, deepest: int, path: PathLike) -> None:
    """Refuse brackets nested beyond `deepest`. `code` must hold no strings or comments with brackets."""
    steps = code.encode().translate(bytes.maketrans(b"([{)]}", b"\1\1\1\xff\xff\xff"), _NOT_BRACKETS)
    if max(itertools.accumulate(memoryview(steps).cast("b")), default=0) > deepest:
        raise problem(
            "The file is nested too deeply.", "Flatten the circuit.", file=path, limit=f"{deepest} levels"
        )


def read_text(path: PathLike, wanted: Wanted, limit: int = LARGEST_FILE) -> str:
    """Return the file's text, whether it is UTF-8, UTF-16 or UTF-32, marked or not, and gzipped or not."""
    refuse_foreign(data := _read_bytes(path, wanted, limit), wanted, path)
    encoding = next((name for name, marks in _MARKS if data.startswith(marks)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8-sig" and b"\0" not in data and data.lstrip()[:1] not in b"{[":
            return data.decode("cp1252", "replace")  # A spreadsheet's export, with an accent in its title.
        raise problem(
            "The file is not Unicode text.",
            "Save it as UTF-8, and unpack it first if it is compressed.",
            file=path,
            cause=f"{error.reason} at byte {error.start}",
        ) from None


def _copy_access(target: Path, draft: Path) -> None:
    """Give the draft the target's group and mode. Where the group cannot be kept, no other gains by it."""
    mode, group = stat.S_IMODE(target.stat().st_mode), target.stat().st_gid
    if draft.stat().st_gid != group:
        try:
            os.chown(draft, -1, group)
        except OSError:
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3  # It gets no more than everyone has.
    draft.chmod(mode)


def write_file(path: PathLike, contents: str | bytes) -> None:
    """Replace the file in one step, so that an interrupted write leaves the old one whole."""
    if len(data := contents.encode() if isinstance(contents, str) else contents) > LARGEST_FILE:
        raise problem("The file would be too large to read back.", "Save a smaller circuit.", file=path)
    target = Path(os.path.realpath(as_path(path)))
    draft = target.parent / f".gridhwc-{secrets.token_hex(8)}.tmp"
    try:
        # The draft of an existing file is private until it is whole. A new file gets the umask's mode.
        mode = stat.S_IMODE(target.stat().st_mode) & 0o600 if target.is_file() else 0o666
        stream = open(draft, "xb", opener=functools.partial(os.open, mode=mode))  # noqa: SIM115
        try:
            with stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.is_file():
                _copy_access(target, draft)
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

"""A picture of a chip: a letter for each qubit, or 0s and 1s as typed, exported or printed as an array."""

import re
import string
from collections.abc import Iterator, Sequence

from gridhwc.devices.maps.text import Line, Unclear
from gridhwc.devices.sites import Point

ROW_OR_TITLE = "The line could be a row of 0s and 1s, or a title."
_NO_ROW = "A line within the map is no row of it."

_BLANKS = "-."
_LETTER = re.compile("[A-Z]")
_LETTER_ROW = re.compile("[A-Z.-]+")

# NumPy spells 1 as "1." or "1.000e+00". The quantifiers are possessive, so nothing is tried twice.
_FRACTION = re.compile(r"(?<=[01])(?=[.eE])(?:\.0*+)?+(?:[eE][+-]?0++)?+(?![0-9.])")
_NO_WORDS = re.compile(r"""[01\s,;\[\]"']*+""")
_BIT_ROW = re.compile(r"[01]++|[01](?:(?:\s*+,\s*+[01])++|(?:\s*+;\s*+[01])++|(?:\s++[01])++)")
_RUN = re.compile(r"(?<![0-9])[01](?:[\s,;]*+[01])*+")
_NOT_BITS = re.compile("[^01]+")
_EMPTY = " \t,;\"'"


def _as_bits(line: Line) -> str | None:
    """Return the line with each number as one digit, or None if it has more than 0s, 1s and punctuation."""
    text = _FRACTION.sub("", line.text)
    return text.replace('"', "").replace("'", "") if _NO_WORDS.fullmatch(text) else None


def lines_of_bits(lines: Sequence[Line]) -> list[Line]:
    """Return the lines that hold 0s or 1s, and no words."""
    return [line for line in lines if (text := _as_bits(line)) and ("0" in text or "1" in text)]


def bit_rows(lines: Sequence[Line]) -> list[str]:
    """Return the picture's rows as strings of digits. `lines_of_bits` must have found some."""
    plain = [(line, _as_bits(line)) for line in lines if line.text.strip(_EMPTY)]
    drawn = [index for index, (_, text) in enumerate(plain) if text is not None]
    body = []
    for line, text in plain[drawn[0] : drawn[-1] + 1]:
        if text is None:
            raise Unclear(line, _NO_ROW)
        body.append((line, text))
    rows: list[str] = []
    for line, text in _unbracketed(body):
        if not _BIT_ROW.fullmatch(text := text.rstrip(_EMPTY).strip()):
            way_out = "Give every site a 0 or a 1, with one kind of separator, and one row a line."
            raise Unclear(line, "The row's cells are not all single 0s and 1s.", way_out)
        rows.append(_NOT_BITS.sub("", text))
        if len(rows[-1]) != len(rows[0]):
            cause = f"The rows differ in length: {len(rows[0]):,} above, and {len(rows[-1]):,} here."
            raise Unclear(line, cause, "Mark each missing site with 0, and put # before a comment.")
    for line, _ in plain[: drawn[0]] + plain[drawn[-1] + 1 :]:
        if _resembles_row(line.text, len(rows[0])):
            raise Unclear(line, ROW_OR_TITLE)
    if _is_adjacency_matrix(rows):
        way_out = 'List the couplers under "row1,col1,row2,col2", or draw the sites with X and ".".'
        raise Unclear(body[0][0], "This looks like an adjacency matrix, which gives no positions.", way_out)
    return rows


def bit_points(rows: Sequence[str]) -> Iterator[Point]:
    return ((number, col) for number, row in enumerate(rows) for col, cell in enumerate(row) if cell == "1")


def _unbracketed(body: Sequence[tuple[Line, str]]) -> Iterator[tuple[Line, str]]:
    """Split an array in brackets into rows. Yield the line on which each ends, and its text."""
    opened = sum(text.count("[") for _, text in body)
    if opened != sum(text.count("]") for _, text in body):
        raise Unclear(body[-1][0], "The brackets do not match.", "Keep the array alone, and all of it.")
    if not opened:
        yield from body
        return
    within: list[str] | None = None  # The pieces since the last bracket, if that was an opening one.
    for line, text in body:
        for piece in re.findall(r"[\[\]]|[^\[\]]+", text):
            if piece == "]" and within is not None:
                rows = _matlab_rows(within, line) if opened == 1 else [" ".join(within)]
                yield from ((line, row) for row in rows)
                within = None
            elif piece in "[]" and not "".join(within or ()).strip():
                within = [] if piece == "[" else None
            elif piece != "[" and within is not None:
                within.append(piece)
            elif piece.strip(_EMPTY):
                raise Unclear(line, "A cell stands outside the rows' brackets.", "Put [ ] around each row.")


def _matlab_rows(pieces: Sequence[str], line: Line) -> list[str]:
    """Split the text within a single pair of brackets into rows, at semicolons and line ends."""
    rows = [row for row in ";".join(pieces).split(";") if row.strip()]
    if len(rows) > 1 and len(rows[0].strip(_EMPTY)) == 1:
        raise Unclear(line, "The list could be a row or a column.", "Write one row a line, without brackets.")
    return rows or [""]


def _resembles_row(text: str, width: int) -> bool:
    """Return whether a supposed title may be a mistyped or labelled row, or the columns' numbers."""
    digits, letters = sum(map(str.isdigit, text)), sum(map(str.isalpha, text))
    cells = re.findall(r"[^\s,;\[\]\"']+", text)
    if (digits and digits >= letters) or (len(cells) == width and ("0" in cells or "1" in cells)):
        return True
    return any(len(_NOT_BITS.sub("", run[0])) >= max(width, 2) for run in _RUN.finditer(text))


def _is_adjacency_matrix(rows: Sequence[str]) -> bool:
    """Return whether the rows are symmetric with a zero diagonal. As a picture, that chip is cut in two."""
    if len(rows) != len(rows[0]) or any(row[index] == "1" for index, row in enumerate(rows)):
        return False
    return "1" in "".join(rows) and list(map("".join, zip(*rows, strict=True))) == rows


def _cells(line: Line) -> str:
    """Return one character for each site, or "" if the line cannot be a row."""
    row = "".join(words := line.text.upper().split())
    return row if len(words) in (1, len(row)) and _LETTER_ROW.fullmatch(row) else ""


def _is_patterned(row: str) -> bool:
    """Return whether the row repeats one letter or runs through the alphabet, as no word does."""
    letters = row.replace("-", "").replace(".", "")
    if len(set(letters)) <= 1 or letters in string.ascii_uppercase:
        return True
    # A run may also leave out the letters of missing sites.
    offsets = (ord(letter[0]) - letter.start() for letter in _LETTER.finditer(row))
    first = next(offsets)
    return all(offset == first for offset in offsets)


def lettered_points(lines: Sequence[Line]) -> Iterator[Point]:
    """Yield the point of each letter in the picture, or nothing if no line is surely a row."""
    cells = list(map(_cells, lines))
    sure = [index for index, row in enumerate(cells) if row.strip(_BLANKS) and _is_patterned(row)]
    if not sure:
        return
    first, last, width = sure[0], sure[-1], max(len(cells[index]) for index in sure)
    lettered = any("-" in cells[index] or len(set(cells[index]) - {"."}) > 1 for index in sure)
    for index in (first - 1, last + 1):
        row = cells[index] if 0 <= index < len(cells) else ""
        if lettered and len(row) == width and row.strip(_BLANKS):
            raise Unclear(lines[index], "The line could be a row of the map, or a word.")
    # Empty rows above the chip move it down. Dashes of another width only underline a title.
    while first and len(cells[first - 1]) == width and not cells[first - 1].strip(_BLANKS):
        if "-" in cells[first - 1] and not lettered:
            break
        first -= 1
        titled = first and not cells[first - 1] and len(lines[first - 1].text.strip()) == width
        if titled and cells[first][0] == "-":
            raise Unclear(lines[first], "The line could be an empty row, or underline a title.")
    margin = len(lines[first].text) - len(lines[first].text.lstrip())
    for number, (line, row) in enumerate(zip(lines[first : last + 1], cells[first:], strict=False)):
        if not row or (not _is_patterned(row) and not (lettered and len(row) == width)):
            raise Unclear(line, _NO_ROW)
        if len(line.text) - len(line.text.lstrip()) != margin:
            raise Unclear(line, "The rows are not indented alike.", "Mark each missing site with . or -.")
        if lettered and len(row) != width and number in (0, last - first) and row.isalpha():
            raise Unclear(line, "The line could be a short row of the map, or a word.")
        yield from ((number, letter.start()) for letter in _LETTER.finditer(row))

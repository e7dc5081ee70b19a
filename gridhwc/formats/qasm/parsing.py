"""The statements of a program, as the syntax trees of the language's reference parser.

That parser takes milliseconds and kilobytes for a line. But programs repeat a few *shapes*: with its names
and numbers taken out, `rz(0.3) q[7];` is `w0(1.0) w2[3];`. So each shape is parsed once, and its tree is
then filled in with the words of each statement. The names that OpenQASM 3 reserves and OpenQASM 2 does not
never reach the parser either.
"""

import contextlib
import dataclasses
import functools
import io
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import openqasm3
from openqasm3 import ast

from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.files import PathLike
from gridhwc.files.access import require_shallow
from gridhwc.formats.qasm import library

WAY_OUT = "Pass OpenQASM 2 or 3, as Cirq, Qiskit, pytket or Braket writes it."

_DEEPEST = 40
_MOST_WORDS = 30_000
# The parser takes exponential time to match each `else` to its `if`, where they have no braces.
_MOST_BARE_IFS = 10
# The statements of a longer block are parsed one by one, so that they too share shapes.
_LONGEST_BLOCK = 100

# What a long block's statements are parsed within, by the first word of the statement that has the block.
_LOOP = "while (true) {"
_OPENINGS = {"gate": "gate g a {", "def": "def f() {" + _LOOP}

_STRING = r""""[^"\n]*+"|'[^'\n]*+'"""
_COMMENT = r"//[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)"
_ANNOTATION = r"(?m:^[ \t]*+@[^\W\d][^\n]*+)"
_NUMBER = r"(?:[0-9][0-9_]*+(?:\.[0-9_]*+)?|\.[0-9][0-9_]*+)(?:[eE][+-]?[0-9][0-9_]*+)?"
_WORD = re.compile(
    rf"(?P<kept>{_STRING}|{_NUMBER}[ \t]*+(?:dt|[nuµm]?s|im)\b)|(?P<name>[^\W\d]\w*+)|(?P<physical>\$[0-9]++)"
    rf"|(?P<based>0[xXbBo]\w++)|(?P<number>{_NUMBER})|(?P<space>[^\S\n]++)|(?P<modifier>@)"
)
_MARK = re.compile(rf"[;{{}}]|{_STRING}")
_BEFORE_A_SET = re.compile(r"(?:[=\[(,]|\bin)\Z")
_ELSE = re.compile(r"\s*+else\b")
_CASE = re.compile(r"\s*+(?:case|default)\s*+[^\s,;]")
_BARE_IF = re.compile(r"\)\s*+if\b")
_FIRST_WORD = re.compile(r"\s*+(\w*+)")
_NO_QUBITS = re.compile(r"\s*+\([^;{]{0,1000}\)\s*+;")
_ASSIGNMENT = re.compile(r"(?<![=!<>])=(?!=)")


class OpaqueDeclaration(NamedTuple):
    """OpenQASM 2's declaration of a gate with no definition."""

    name: str
    span: ast.Span


class Source(NamedTuple):
    """A program's code without its header, comments, annotations and pragmas. Line numbers are kept."""

    code: str
    version: int
    pragmas: list[tuple[int, str]]
    path: PathLike

    def statements(self) -> Iterator[tuple[Any, int]]:
        """Yield each top-level statement, with the length of its text."""
        return _statements(self, 0, len(self.code), 1, "")


def source_of(text: str, path: PathLike) -> Source:
    text = re.sub(r"\r\n?", "\n", text)
    bare, _ = _blank_out(_COMMENT, text)
    header = re.match(r"(?i)[^;]*?\bopenqasm\s++([0-9]{1,9})[0-9.]*+\s*+;", bare)
    version = int(header[1]) if header else 2 if "qelib1.inc" in bare else 3
    if version not in (2, 3):
        age = "a newer" if version > 3 else "an older"
        raise problem(f"The file is in {age} OpenQASM.", WAY_OUT, file=path, version=version)
    pragma = r"#pragma\b[^\n]*+" if version == 2 else r"#?\bpragma\b[^\n]*+"
    code, pragmas = _blank_out(f"{_COMMENT}|{_ANNOTATION}|(?P<pragma>{pragma})", text)
    # A title above the header is no part of the program.
    if header := re.match(r"(?i)[^;]*?\bopenqasm\s++[0-9.]++\s*+;", code):
        code = "\n" * header[0].count("\n") + code[header.end() :]
    require_shallow(code, _DEEPEST, path)
    return Source(code, version, pragmas, path)


def _blank_out(pattern: str, text: str) -> tuple[str, list[tuple[int, str]]]:
    """Blank out each match outside a string. Return that text, and the line and words of each pragma."""
    pragmas: list[tuple[int, str]] = []
    line, counted = 1, 0

    def blanked(found: re.Match[str]) -> str:
        nonlocal line, counted
        if found.lastgroup == "pragma":
            line, counted = line + text.count("\n", counted, found.start()), found.start()
            pragmas.append((line, " ".join(found[0].split()[1:])))
        if found[0].startswith("/*") and not found[0][2:].endswith("*/"):
            return "/*"  # It is never closed, which the parser will refuse.
        return found[0] if found.lastgroup == "string" else " " + "\n" * found[0].count("\n")

    return re.sub(f"(?P<string>{_STRING})|{pattern}", blanked, text), pragmas


def _statement_spans(code: str, start: int, stop: int) -> Iterator[tuple[int, int, list[tuple[int, int]]]]:
    """Yield where each statement starts and stops, with the spans inside its long blocks."""
    depth, opened, is_set = 0, start, False
    blocks: list[tuple[int, int]] = []
    for mark in _MARK.finditer(code, start, stop):
        if mark[0] == "{":
            if not depth:
                is_set = bool(_BEFORE_A_SET.search(code[max(start, opened) : mark.start()].rstrip()[-3:]))
                opened = mark.end()
            depth += 1
            continue
        depth -= mark[0] == "}"
        if depth > 0 or mark[0] not in ";}" or (mark[0] == "}" and is_set):
            continue
        if (
            mark[0] == "}"
            and not depth
            and mark.start() - opened > _LONGEST_BLOCK
            and not _CASE.match(code, opened)
        ):
            blocks.append((opened, mark.start()))
        if not _ELSE.match(code, mark.end(), stop):
            yield start, mark.end(), blocks
            start, blocks = mark.end(), []
    if code[start:stop].strip():
        yield start, stop, blocks


class _Block(list[Any]):
    """The statements of a long block, which stand in a shape as one word."""


def _statements(source: Source, start: int, stop: int, line: int, within: str) -> Iterator[tuple[Any, int]]:
    """Yield the statements between two offsets, each with the length of its text.

    They are parsed after `within`, which opens a block like their own, since some are allowed only there."""
    code = source.code
    for begin, end, blocks in _statement_spans(code, start, stop):
        first = _FIRST_WORD.match(code, begin, end)
        assert first is not None
        line, begin = line + code.count("\n", begin, first.start(1)), first.start(1)
        words: list[Any] = [""]  # No index is 0, which the parser refuses as a size.
        shape, done = "", begin
        for opened, closed in blocks:
            shape, inner = shape + _shape(source, code[done:opened], words), _Block()
            if first[1] not in ("cal", "defcal"):
                block = _OPENINGS.get(first[1]) or within or _LOOP
                found = _statements(source, opened, closed, line + shape.count("\n"), block)
                inner += (node for node, _ in found)
            shape, done = shape + f"w{len(words)};" + "\n" * code.count("\n", opened, closed), closed
            words.append(inner)
        shape += _shape(source, code[done:end], words)
        if (source.version, first[1], shape[-1]) == (2, "opaque", ";") and len(words) > 2:
            yield OpaqueDeclaration(words[2], ast.Span(line, 0, line, 0)), end - begin
        elif shape != ";":
            nodes = _parsed(source, within + shape + "}" * within.count("{"), words, line)
            for _ in range(within.count("{")):
                nodes = nodes[0].block if isinstance(nodes[0], ast.WhileLoop) else nodes[0].body
            yield from ((node, (end - begin) // len(nodes)) for node in nodes)
        line += code.count("\n", begin, end)


def _shape(source: Source, text: str, words: list[Any]) -> str:
    """Return the text with each name and number replaced by its index in `words`, to which it is appended."""
    keywords = library.KEYWORDS_2 if source.version == 2 else library.KEYWORDS_3

    def index(found: re.Match[str]) -> str:
        kind, word = found.lastgroup, found[0]
        if kind == "space":
            return " "
        if kind == "modifier":
            return "@ "
        # PennyLane writes gphase in version 2, with no qubits. With some, it is the program's own gate.
        if kind == "kept" or word in keywords or (word == "gphase" and _NO_QUBITS.match(text, found.end())):
            return word
        words.append(word)
        if kind in ("name", "physical"):
            return f"{'w' if kind == 'name' else '$'}{len(words) - 1} "
        return f"{len(words) - 1}{' ' if kind == 'based' or word.replace('_', '').isdigit() else '.0 '}"

    # In OpenQASM 2 it is a power, except in the assignments that pytket adds.
    powers = source.version == 2 and "^" in text and not _ASSIGNMENT.search(text)
    return _WORD.sub(index, text.replace("^", "**") if powers else text)


def _parsed(source: Source, shape: str, words: list[Any], line: int) -> list[Any]:
    if len(words) > _MOST_WORDS or len(shape) - shape.count("\n") > 10 * _MOST_WORDS:
        way_out, limit = "Split it into several statements.", f"{_MOST_WORDS:,} names and numbers"
        raise problem("A statement is too long.", way_out, file=source.path, line=line, limit=limit)
    try:
        if "else" in shape and len(_BARE_IF.findall(shape)) > _MOST_BARE_IFS:
            raise RecursionError
        nodes: list[Any] = _filler_for(shape)(words, line - 1)
    except Exception as error:  # The parser lets RecursionError and others through.
        raise _unreadable(source, error, words, line) from None
    return nodes


def _unreadable(source: Source, error: Exception, words: list[Any], line: int) -> GridhwcError:
    if isinstance(error, RecursionError):
        return problem(
            "A statement is nested too deeply.", "Split it into several.", file=source.path, line=line
        )
    cause = error.__cause__
    values: dict[str, object] = {"line": line}
    token = getattr(cause.args[0], "offendingToken", None) if cause and cause.args else None
    if token is not None:
        index = re.fullmatch(r"[w$]?([0-9]+)(\.0)?", token.text)
        word = words[int(index[1])] if index and int(index[1]) < len(words) else token.text
        values = {"line": line + token.line - 1, "near": brief(word if isinstance(word, str) else "{")}
    elif found := re.search(r"L([0-9]+):C[0-9]+: (.*)", str(error)):
        values = {"line": line + int(found[1]) - 1, "cause": brief(found[2])}
    return problem("The file is not OpenQASM, or is cut short.", WAY_OUT, file=source.path, **values)


# It takes a statement's words and the number of lines above it, and gives its tree.
_Filler = Callable[[list[Any], int], Any]


@functools.lru_cache(maxsize=1024)
def _filler_for(shape: str) -> _Filler:
    with contextlib.redirect_stderr(io.StringIO()):  # The lexer prints what it also raises.
        return _filler(openqasm3.parse(shape).statements)


def _filler(tree: Any) -> _Filler:
    """Return a function that copies a shape's tree, with a statement's own words and line put in."""
    if isinstance(tree, list | tuple):
        items = [_filler(item) for item in tree]
        if len(tree) == 1 and isinstance(tree[0], ast.ExpressionStatement):
            return lambda words, above: _unwrapped(items[0](words, above))
        return lambda words, above: type(tree)([item(words, above) for item in items])
    if isinstance(tree, ast.Identifier) and tree.name[1:].isdigit():
        index = int(tree.name[1:])
        return lambda words, _: ast.Identifier(words[index])
    if isinstance(tree, ast.IntegerLiteral):
        return lambda words, _: ast.IntegerLiteral(_integer(words[tree.value]))
    if isinstance(tree, ast.FloatLiteral):
        return lambda words, _: ast.FloatLiteral(float(words[int(tree.value)]))
    if not isinstance(tree, ast.QASMNode):
        return lambda *_: tree
    kind, parts = type(tree), [_filler(getattr(tree, f.name)) for f in dataclasses.fields(tree) if f.init]
    if not isinstance(tree, ast.Statement) or tree.span is None:
        return lambda words, above: kind(*[part(words, above) for part in parts])
    start = tree.span.start_line

    def statement(words: list[Any], above: int) -> Any:
        node = kind(*[part(words, above) for part in parts])
        node.span = ast.Span(above + start, 0, above + start, 0)
        return node

    return statement


def _unwrapped(statement: Any) -> list[Any]:
    block = getattr(statement.expression, "name", None)
    return list(block) if isinstance(block, _Block) else [statement]


def _integer(word: str) -> int:
    return int(word, 0 if word[1:2].isalpha() else 10)

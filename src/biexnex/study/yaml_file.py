"""Read a YAML file of settings within fixed limits, remembering the line of everything in it.

YAML's own guesses at types are not used. A name stays text, be it `1.10`, `no` or `null`.
Elsewhere a decimal number is a number, `1e-3` and `010` too, and the schema reads the rest.
"""

import codecs
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from biexnex.support.errors import InputError

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 100_000  # with aliases expanded

Location = tuple[str | int, ...]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NULL = re.compile(r"|~|null|Null|NULL")
_TEXT_KEYS = frozenset({"name", "model", "title", "description", "scenarios", "subtrials"})
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_DECIMAL = re.compile(r"[+-]?([0-9]{1,30}(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass
class Document:
    content: dict[str, Any] = field(default_factory=dict)
    lines: dict[Location, int] = field(default_factory=dict)
    text: str = ""


def read_yaml(path: str | Path) -> Document:
    """The mapping in a YAML file. A key without a value is left out."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_BYTES:,} bytes")
    return parse_yaml(_decoded(raw), path)


def parse_yaml(text: str, path: object) -> Document:
    # Text pasted from a web page or a word processor brings spaces that YAML does not know.
    text = re.sub("[\u00a0\u202f\u3000]", " ", re.sub("[\u200b\ufeff]", "", text))
    try:
        _check_nesting(text)
        documents = [node for node in yaml.compose_all(text, _LOADER) if node.value != ""]
        if not documents:
            raise InputError(f"{path}: the file holds no settings")
        if len(documents) > 1:
            raise _Refusal(_line(documents[1]), "a second document starts here; remove the ---")
        if not isinstance(documents[0], yaml.MappingNode):
            raise _Refusal(_line(documents[0]), "expected lines of the form 'key: value'")
        builder = _Builder()
        return Document(builder.build(documents[0], ()), builder.lines, text)
    except _Refusal as refusal:
        line, cause = refusal.args
        raise InputError(f"{path}, line {line}: {cause}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}, {_syntax_error(error, text)}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: not a text file in UTF-8: it holds control characters") from None


class _Refusal(Exception):
    """A line and a cause."""


def _line(node: Any) -> int:
    return node.start_mark.line + 1


def _decoded(raw: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return raw.decode(encoding or "utf-8-sig", errors="replace").rstrip("\x1a\0")


def _check_nesting(text: str) -> None:
    """Composing recurses, so depth is checked first, on the flat stream of events."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, _LOADER)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        _check_size(event, depth, count)


def _check_size(node: Any, depth: int, values: int) -> None:
    if depth > MAX_DEPTH:
        raise _Refusal(_line(node), f"nested deeper than the limit of {MAX_DEPTH} levels")
    if values > MAX_VALUES:
        raise _Refusal(_line(node), f"more than the limit of {MAX_VALUES:,} values")


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> str:
    mark = error.problem_mark or error.context_mark
    number = mark.line if mark else 0
    cause = error.problem
    if re.match(r" *\t", "".join(text.splitlines()[number : number + 1])):
        cause = "this line is indented with a tab; use spaces"
    elif error.context and error.context_mark:
        cause = f"{cause} ({error.context} that starts on line {error.context_mark.line + 1})"
    return f"line {number + 1}: not valid YAML: {cause}"


class _Builder:
    """Turns nodes into dicts, lists, numbers and text."""

    def __init__(self) -> None:
        self.lines: dict[Location, int] = {}
        self.values = 0

    def build(self, node: yaml.Node, location: Location, depth: int = 0) -> Any:
        self.values += 1
        _check_size(node, depth, self.values)
        self.lines.setdefault(location, _line(node))
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, location, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            items = enumerate(node.value)
            return [self.build(item, (*location, index), depth + 1) for index, item in items]
        key = next((step for step in reversed(location) if isinstance(step, str)), None)
        return self._text(node) if key in _TEXT_KEYS else _number_or_text(self._text(node))

    def _mapping(self, node: yaml.MappingNode, location: Location, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        seen: dict[str, int] = {}
        for key_node, value in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise _Refusal(_line(key_node), "a key must be a word, not a list or a mapping")
            key = re.sub(r"[\s-]+", "_", self._text(key_node).lower())
            if key in seen:
                raise _Refusal(_line(key_node), f"{key!r} is already given on line {seen[key]}")
            seen[key] = _line(key_node)
            if key == "<<":
                for parent in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(parent, yaml.MappingNode):
                        raise _Refusal(seen[key], "<< merges mappings only")
                    inherited = self.build(parent, location, depth) | inherited
            elif not _is_absent(key, value):
                self.lines[*location, key] = seen[key]
                own[key] = self.build(value, (*location, key), depth)
        return inherited | own

    def _text(self, node: yaml.Node) -> str:
        # A legacy code page does no harm in a comment. In a value it would have to be guessed.
        if "\ufffd" in node.value:
            raise _Refusal(_line(node), f"cannot decode {node.value!r}; save the file as UTF-8")
        return unicodedata.normalize("NFC", node.value.strip())


def _number_or_text(text: str) -> int | float | str:
    plain = re.sub("[−–]", "-", text)  # a minus sign as a paper prints it
    if _INTEGER.fullmatch(plain):
        return int(plain)
    return float(plain) if _DECIMAL.fullmatch(plain) else text


def _is_absent(key: str, node: yaml.Node) -> bool:
    if not isinstance(node, yaml.ScalarNode) or node.style:
        return False
    return node.value == "" if key in _TEXT_KEYS else bool(_NULL.fullmatch(node.value))

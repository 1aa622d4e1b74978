"""YAML text to plain dicts, lists and strings, with the line of every key.

Every scalar stays text, so `1e-3`, `1:23` and `0.440` reach the number reader as they were typed. Tags build nothing.
"""

import re
import warnings
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, YAMLError, events

from labreduce.errors import InputError, quoted
from labreduce.limits import CONFIG_DEPTH, CONFIG_VALUES

Key = tuple[str | int, ...]
_QUOTED_PATH = re.compile(r'"([^"\n]*\\[^"\n]*\.(?:csv|tsv|txt|dat|asc|xls[xmb]?|ods|ya?ml|md|json))"', re.IGNORECASE)


def parse_yaml(text: str, name: str) -> tuple[dict[str, Any], dict[Key, int]]:
    """The mapping that a config holds, and the line number of each key in it."""
    first = None
    for tab in (4, 2, 8) if "\t" in text else (4,):  # an editor's tab may stand for any of these
        try:
            return _parse(_forgive(text, tab), name)
        except InputError as error:
            first = first or error
    assert first is not None
    raise first


def _parse(text: str, name: str) -> tuple[dict[str, Any], dict[Key, int]]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            builder = _Builder(YAML(typ="safe", pure=True).parse(text), name)
            tree = builder.document()
    except (YAMLError, ValueError, OverflowError, AssertionError) as error:
        raise _syntax_error(error, text, name) from None
    if not isinstance(tree, dict):
        raise InputError("this is not a config: expected lines of `key: value`. `labreduce init` writes one.", name)
    return tree, builder.lines


def _forgive(text: str, tab: int) -> str:
    """Undo what editors and word processors do to a config."""
    text = re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ")
    text = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(tab), text).replace("\t", " ")
    text = re.sub(r"(?m)(?<=[:,\[] )[“‘]([^“”‘’'\n]*)[”’](?= *(?:[,}\]#]|$))", r"'\1'", text)
    return _QUOTED_PATH.sub(lambda path: '"' + re.sub(r"\\+", "/", path[1]) + '"', text)


def _syntax_error(error: Exception, text: str, name: str) -> InputError:
    mark = getattr(error, "context_mark", None) or getattr(error, "problem_mark", None)
    problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
    if "block mapping" in str(getattr(error, "context", "")):
        mark = getattr(error, "problem_mark", mark)
    line = text.split("\n")[mark.line] if mark and mark.line <= text.count("\n") else ""
    cure = "Check the indentation and the brackets, and put quotes round a value that holds any of : # [ ] > * %."
    where = f"{name}, line {mark.line + 1}" if mark else name
    return InputError(f"this is not valid YAML ({problem}){f' at {quoted(line)}' if line else ''}. {cure}", where)


class _Builder:
    """Builds the tree from parser events, counting values as they would stand with every alias expanded."""

    def __init__(self, stream: Iterator[Any], name: str) -> None:
        self.stream = stream
        self.name = name
        self.lines: dict[Key, int] = {}
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.count = 0
        self.deepest = 0

    def document(self) -> Any:
        documents = []
        for event in self.stream:
            if isinstance(event, events.NodeEvent) and (tree := self.node(event, ())) is not None:
                documents.append(tree)
                if len(documents) > 1:
                    raise self.error("a config holds one YAML document. Remove the `---` line above this.", event)
        return documents[0] if documents else None

    def error(self, message: str, event: Any) -> InputError:
        return InputError(message, f"{self.name}, line {event.start_mark.line + 1}")

    def node(self, event: Any, key: Key) -> Any:
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(f"*{event.anchor} is not defined above. Put quotes round a leading *.", event)
            value, size, depth = self.anchors[event.anchor]
            self.charge(size, len(key) + depth, event)
            return value
        before, outer_deepest, self.deepest = self.count, self.deepest, 0
        self.charge(1 + len(getattr(event, "value", "")) // 100, len(key), event)
        if event.tag and not str(event.tag).endswith((":str", ":int", ":float")):
            raise self.error(f"YAML tags such as {quoted(event.tag)} have no meaning here. Remove it.", event)
        if isinstance(event, events.ScalarEvent):
            empty = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            value = None if empty else event.value.encode("utf-8", "replace").decode().strip(" \r\n")
        else:
            value = self.mapping(key) if isinstance(event, events.MappingStartEvent) else self.sequence(key)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.count - before, self.deepest - len(key))
        self.deepest = max(self.deepest, outer_deepest)
        return value

    def charge(self, size: int, depth: int, event: Any) -> None:
        self.count += size
        self.deepest = max(self.deepest, depth)
        if depth > CONFIG_DEPTH:
            raise self.error(f"the config nests deeper than the limit of {CONFIG_DEPTH} levels.", event)
        if self.count > CONFIG_VALUES:
            raise self.error(f"with its aliases expanded the config passes the limit of {CONFIG_VALUES} values.", event)

    def sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.stream), events.SequenceEndEvent):
            self.lines[(*key, len(items))] = event.start_mark.line + 1
            items.append(self.node(event, (*key, len(items))))
        return items

    def mapping(self, key: Key) -> dict[str, Any]:
        found: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        last, last_end = "", -2
        while not isinstance(event := next(self.stream), events.MappingEndEvent):
            name = self.node(event, (*key, ""))
            if not isinstance(name, str):
                raise self.error("a key must be a plain word or number.", event)
            value_event = next(self.stream)
            value = self.node(value_event, (*key, name))
            if value is None and name[:1].isdigit() and event.start_mark.index == last_end + 1:
                found[last] += f",{name}"  # YAML cuts {diameter: 0,5 mm} at the decimal comma
                last_end = event.end_mark.index
                continue
            if name in found:
                raise self.error(f"{quoted(name)} is given twice. Keep one.", event)
            if name == "<<":
                for base in reversed(value if isinstance(value, list) else [value]):
                    merged |= base if isinstance(base, dict) else {"<<": base}
                continue
            found[name] = value
            self.lines[(*key, name)] = event.start_mark.line + 1
            last, last_end = name, value_event.end_mark.index if isinstance(value, str) else -2
        return merged | found

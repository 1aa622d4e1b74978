"""`overrides` in a rig's config: what a TA corrects for one group, in the keys of `--set`, and its mark."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from labreduce.errors import InputError, listing
from labreduce.marking.scheme import read_mark

if TYPE_CHECKING:
    from labreduce.config.tree import Tree


KEY, FORMER_KEY = "overrides", "mend"  # both are read
SKIP = "skip"  # in place of an override, leaves the sheet out
MARK, COMMENT = "mark", "comment"  # these change no result

Override = dict[str, str]


def take_overrides(tree: "Tree") -> dict[str, Override]:
    """Remove them from a config, so that no group's results depend on another's. Returns them by the group's label."""
    former, current = (_under(tree, key) for key in (FORMER_KEY, KEY))
    return former | {label: former.get(label, {}) | own for label, own in current.items()}


def _under(tree: "Tree", key: str) -> dict[str, Override]:
    written = tree.data.pop(key, None) or {}
    if not isinstance(written, dict):
        raise InputError(
            "expected a group's label and what to change, as in `Group 5: {head.unit: cm}`.", tree.where(key)
        )
    overrides = {}
    for label, override in written.items():
        if override == SKIP:
            overrides[label] = {SKIP: ""}
        elif isinstance(override, dict):
            overrides[label] = dict(_dotted(_with_marks_checked(override, tree, key, label)))
        elif override is not None:
            raise InputError(
                f"expected keys and values, as in `{{head.unit: cm}}`, or `{SKIP}`.", tree.where(key, label)
            )
    return overrides


def _with_marks_checked(override: dict[str, Any], tree: "Tree", *key: str) -> dict[str, Any]:
    """Between braces, YAML cuts a comment at each comma, and makes a key with no value of the rest."""
    checked: dict[str, Any] = {}
    for name, value in override.items():
        if value is None and name not in (MARK, COMMENT, SKIP) and next(reversed(checked), "") == COMMENT:
            checked[COMMENT] = f"{checked[COMMENT]}, {name}"
        elif value is not None or name not in (MARK, COMMENT):
            checked[name] = value
    if MARK in checked:
        read_mark(checked[MARK], tree.where(*key, MARK))
    if not isinstance(checked.get(COMMENT, ""), str):
        raise InputError("expected text. Put quotes round it.", tree.where(*key, COMMENT))
    return checked


def _dotted(mapping: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """`{head: {unit: cm}}` as `head.unit`."""
    for key, value in mapping.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            yield prefix + key, json.dumps(value, ensure_ascii=False)
        else:
            yield prefix + key, value or ""


def plain_label(label: str) -> str:
    """`group-05` and `Group 5` alike."""
    return " ".join(word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", label.casefold()))


def override_in_words(override: Override) -> str:
    """`head unit taken as cm and line 7 left out`."""
    phrases = []
    for key, value in override.items():
        section, _, lines = key.partition(".")
        if section == "exclude":
            phrases.append(f"line {lines} left out")
        else:
            words = re.sub(r"[._]", " ", re.sub(r"^(?:columns|rig)\.", "", key))
            phrases.append(f"{words} set to {value}")
    return listing(phrases)


def how_to_answer(label: str, forms: Mapping[str, str]) -> str:
    """Advice for a sheet that leaves questions open. `forms` has what each answer looks like, by its key."""
    answers = ", ".join(f"{_scalar(key)}: {_scalar(form.replace('|', ' or '))}" for key, form in forms.items())
    return f"Answer under `{KEY}:` in the rig's config, in the form `{_scalar(label)}: {{{answers}}}`."


_PLAIN = re.compile(r"(?!(?i:null|true|false|yes|no|on|off|[\d._-]+)$)[\w.](?:[\w .()/^-]*[\w.)])?")
_ESCAPED = '\\"`“”‘’'  # the reader of configs changes some of these, and a backtick would end a message's code
_FILE_ENDING = re.compile(r"\.(?=\w+$)")


def _scalar(text: str) -> str:
    """As YAML that is read back as the same text."""
    if _PLAIN.fullmatch(text):
        return text
    escaped = "".join(map(_escaped, text))
    if escaped != text:  # with a backslash and a file's ending, it would be taken for a path on Windows
        escaped = _FILE_ENDING.sub(r"\\u002e", escaped)
    return f'"{escaped}"'


def _escaped(character: str) -> str:
    if character == "\n":
        return r"\n"
    if character.isprintable() and character not in _ESCAPED:
        return character
    return f"\\u{ord(character):04x}" if ord(character) <= 0xFFFF else f"\\U{ord(character):08x}"


# Setting a mark or a comment in a config's text.


def config_with_mark(text: str, label: str, *, mark: float | str | None, comment: str = "") -> str:
    """A rig's config with this mark, out of 100, and this comment for one group. An empty one is taken away.

    Only the lines of `overrides` are written anew, so a `#` comment among them is lost. `text` may be empty.
    """
    from labreduce.config.yaml_text import parse_yaml

    has_keys = any(line.partition("#")[0].strip() for line in text.splitlines())
    data, lines = parse_yaml(text, "the rig's config") if has_keys else ({}, {})
    overrides = data.get(KEY) or {}
    if not isinstance(overrides, dict):
        raise InputError(f"expected a group's label and what to change under `{KEY}`.", "the rig's config")
    before = overrides.pop(label, None)
    own = dict(before) if isinstance(before, dict) else {SKIP: None} if before == SKIP else {}
    own[MARK] = "" if mark in (None, "") else f"{read_mark(mark):g}"
    own[COMMENT] = comment.strip()
    own = {key: value for key, value in own.items() if value or key not in (MARK, COMMENT)}
    data[KEY] = overrides | ({label: own} if own else {})

    edited = _with_block(text, lines, _block(KEY, data[KEY]))
    with suppress(InputError):
        if parse_yaml(edited, "")[0] == data:
            return edited
    return "\n".join(line for key, value in data.items() for line in _block(key, value)) + "\n"


def _with_block(text: str, lines: Mapping[tuple[str | int, ...], int], block: list[str]) -> str:
    """The text with `block` in place of its overrides, or after it. `lines` has the line of each key."""
    written = re.split(r"\r\n?|\n", text.rstrip()) if text.strip() else []
    start = lines.get((KEY,), len(written) + 1) - 1
    end = min((line - 1 for key, line in lines.items() if len(key) == 1 and line - 1 > start), default=len(written))
    while end > start and (not written[end - 1].strip() or written[end - 1].startswith("#")):
        end -= 1  # these belong to the next key
    return "\n".join([*written[:start], *block, *written[end:]]) + "\n"


def _block(key: str, value: Any) -> list[str]:
    if not (isinstance(value, dict) and value):
        return [f"{_scalar(key)}: {_flow(value)}"]
    return [f"{_scalar(key)}:", *(f"  {_scalar(name)}: {_flow(item)}" for name, item in value.items())]


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_scalar(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    return "null" if value is None else _scalar(value)

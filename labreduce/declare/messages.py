"""The two parts of a finding's message: what anybody needs to read, and what to type in a config or a command.

What is to be typed stands in backticks, either in brackets or in a later sentence of its own:

    Narrow the range (`where`), or choose another model. To keep the row, write `fit: {residuals: absolute}`.

The terminal prints all of it. A report and the page leave out those brackets and those sentences, so the rest of the
message must make sense without them.
"""

import re

_USERS_TEXT = r"(?<!\w)'[^']*'"  # in which a backtick, a bracket or a full stop means nothing
_TO_TYPE = r"`[^`]*`"
_ASIDE = rf" \((?:[^()`']|(?<=\w)')*{_TO_TYPE}(?:{_TO_TYPE}|[^()`])*\)"
_PIECE = re.compile(
    rf"{_USERS_TEXT}|(?P<aside>{_ASIDE})|(?P<to_type>{_TO_TYPE})|(?P<sentence_end>[.?] (?=[A-Z`]))|.", re.DOTALL
)


def without_config_advice(message: str) -> str:
    """The first sentence says what was seen, and so is always kept."""
    sentences, with_advice = [""], set()
    for piece in _PIECE.finditer(message):
        if piece["aside"]:
            continue
        sentences[-1] += piece[0]
        if piece["to_type"]:
            with_advice.add(len(sentences) - 1)
        if piece["sentence_end"]:
            sentences.append("")
    kept = [sentence for place, sentence in enumerate(sentences) if place == 0 or place not in with_advice]
    return "".join(kept).rstrip()

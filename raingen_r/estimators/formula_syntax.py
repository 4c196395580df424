"""A formula as R users write it, in the Python that formulaic evaluates."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from raingen_r.core.errors import InputError

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|%[^%\s]*%|[<>=!]=|\*\*|[\w.]+|\s+|.""")
_DOTTED = ("as.factor", "as.numeric", "as.integer", "Boundary.knots", "include.lowest", "na.rm")
_OPERATORS = {"^": "**", "%%": "%", "%/%": "//"}
_SPECIAL = ("%%", "%/%")
_COMPARISONS = {"<", ">", "<=", ">=", "==", "!="}
# What binds less tightly than %in%.
_LOOSER = {"+", "-", "*", "/", "=", "!", *_COMPARISONS}
_CLOSING = {"(": ")", "[": "]", "{": "}"}

# A token, or a bracket with what it holds.
type Part = str | list[Part]


def in_python(side: str, others: Sequence[str] = ()) -> tuple[str, list[str]]:
    """One side of a formula without its offsets, and those. A dot stands for the `others`."""
    side = re.sub(r"\b(splines|stats|base)::", "", side)
    parts, offsets = _nested(iter(_TOKEN.findall(side))), []
    kept: list[str] = []
    for at, part in enumerate(parts):
        if at and parts[at - 1] == "offset" and isinstance(part, list):
            offsets.append(f"I{_expression([part])}")
            if re.search(r"[^+\s]\s*$", "".join(kept[:-1])):
                raise InputError("An offset must be added to the other terms, with +.")
            kept[-1] = "nothing"
        else:
            kept.append(_term(part, parts[at - 1] if at else "", others))
    terms = re.sub(r"^\s*nothing\b", "1", re.sub(r"\+\s*nothing\b", "", "".join(kept)))
    return terms if offsets else "".join(kept), offsets


def names_in(text: str) -> list[str]:
    """The words that stand for values: not functions, keywords of arguments or quoted text."""
    tokens = [token for token in _TOKEN.findall(text) if token.strip()]
    return [
        word.split(".")[0]
        for word, after in zip(tokens, [*tokens[1:], ""], strict=True)
        if re.match(r"[A-Za-z_]", word) and after != "=" and (after != "(" or "." in word)
    ]


def functions_in(text: str) -> list[str]:
    """The words that are called, with R's dotted names as `in_python` writes them."""
    tokens = [token for token in _TOKEN.findall(text) if token.strip()]
    return [
        _word(word)
        for word, after in pairwise(tokens)
        if after == "(" and re.match(r"[A-Za-z_]", word)
    ]


def bound_columns(left: str) -> list[str]:
    """The arguments of a response that is a `cbind(...)`. Any other has none."""
    parts = _nested(iter(_TOKEN.findall(re.sub(r"^\s*cbind\s*", "cbind", left.strip()))))
    if len(parts) != 2 or parts[0] != "cbind" or parts[1][-1] != ")":
        return []
    groups = groupby(parts[1][1:-1], lambda part: part == ",")
    return [_text(list(group)).strip() for comma, group in groups if not comma]


def _text(part: Part) -> str:
    return part if isinstance(part, str) else "".join(map(_text, part))


def _nested(tokens: Iterator[str], closing: str = "") -> list[Part]:
    parts: list[Part] = []
    for token in tokens:
        if token == closing:
            return [*parts, token]
        parts.append([token, *_nested(tokens, _CLOSING[token])] if token in _CLOSING else token)
    return parts


def _term(part: Part, before: Part, others: Sequence[str]) -> str:
    """Outside a function's brackets the operators are those of formulas, and stay as they are."""
    if isinstance(part, str):
        # formulaic's %in% would add the outer term, which R's does not.
        return {".": f"({' + '.join(others)})", "%in%": ":"}.get(part, _word(part))
    if part[0] != "(" or (isinstance(before, str) and re.match(r"[\w.]+$", before)):
        return _expression([part])
    return "".join(_term(own, last, others) for last, own in zip(["", *part], part, strict=False))


def _word(token: str) -> str:
    return token.replace(".", "_") if token in _DOTTED else token


def _expression(parts: list[Part]) -> str:
    """In R, comparisons bind more tightly than !, & and |. In Python they need brackets."""
    for operator in (",", "|", "&"):
        if operator in parts:
            at = parts.index(operator)
            sides = parts[:at], parts[at + 1 :]
            if operator != "," and sides[1][:1] == [operator]:
                raise InputError(f"{operator * 2} is for single values. Write {operator}.")
            loose = operator != "," and not _COMPARISONS.isdisjoint(
                p for p in parts if isinstance(p, str)
            )
            return operator.join(f"({_expression(s)})" if loose else _expression(s) for s in sides)
    words = [part for part in parts if isinstance(part, list) or part.strip()]
    if "!" in parts:
        at = parts.index("!")
        return _expression([*parts[:at], f"(({_expression(parts[at + 1 :])}) == 0)"])
    if "%in%" in words:
        return _expression(_with_membership(words))
    for at, word in enumerate(words):
        if isinstance(word, str) and re.fullmatch("%.+%", word) and word not in _SPECIAL:
            raise InputError(
                f"{word} is an operator that formulas here lack. Work it out as a column of the "
                "table."
            )
        if word in _SPECIAL and any(earlier in ("*", "/") for earlier in words[:at]):
            raise InputError(
                f"R works out {word} before * and /, and Python does not. Add brackets."
            )
    return "".join(
        _OPERATORS.get(part, _word(part))
        if isinstance(part, str)
        else f"{part[0]}{_expression(part[1:-1])}{_expression(part[-1:])}"
        for part in parts
    )


def _with_membership(words: list[Part]) -> list[Part]:
    """The first %in% and its two sides as one part, since R works it out before * and +."""
    at = words.index("%in%")
    looser = [isinstance(word, str) and word in _LOOSER for word in words]
    # A sign belongs to its number.
    ends = [
        place
        for place, word in enumerate(words)
        if looser[place]
        and not (
            word in ("+", "-")
            and (place == 0 or looser[place - 1] or words[place - 1] in ("%in%", "^", ":"))
        )
    ]
    ends += [
        place for place, word in enumerate(words) if place > at and word in ("%in%", *_SPECIAL)
    ]
    start = max((place + 1 for place in ends if place < at), default=0)
    stop = min((place for place in ends if place > at), default=len(words))
    choices = _expression(words[at + 1 : stop])
    if span := re.fullmatch(r"(-?\d+):(-?\d+)", choices):
        low, high = sorted(map(int, span.groups()))
        choices = f"range({low}, {high + 1})"
    return [*words[:start], f"({_expression(words[start:at])} in {choices})", *words[stop:]]

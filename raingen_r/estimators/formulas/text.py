"""A formula's text, with the columns' names written as R needs them."""

import re
from collections.abc import Collection

from raingen_r.core.errors import InputError

_RESERVED = re.compile(
    r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN"
    r"|NA(_(integer|real|character|complex)_)?"
)
_QUOTED = r"""`(?:[^`\\]|\\.)*`|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_TOKEN = rf"{_QUOTED}|#.*|%[^%]*%|{_NUMBER}(?![\w.])|[\w.]+|\*\*|<-|::|[<>=!]=|\S"
_ESCAPES = str.maketrans({"\\": r"\\", "`": r"\`", "\n": r"\n", "\r": r"\r", "\t": r"\t"})


def as_in_r(name: str) -> str:
    """A column's name as R writes it: in backticks, unless it is a word."""
    letters = "".join("a" if character.isalpha() else character for character in name)
    is_word = re.fullmatch(r"(a|\.(?![0-9]))[a0-9._]*", letters) and not _RESERVED.fullmatch(name)
    return name if is_word else f"`{name.translate(_ESCAPES)}`"


def tokens(formula: str) -> list[str]:
    """Its names, numbers, strings and operators. R reads ** as ^."""
    return ["^" if token == "**" else token for token in re.findall(_TOKEN, formula)]


def is_number(token: str) -> bool:
    return bool(re.fullmatch(_NUMBER, token, re.ASCII))


def is_name(token: str) -> bool:
    return token != "." and (token.startswith("`") or as_in_r(token) == token)


def sides(formula: object, columns: Collection[str]) -> tuple[str, str]:
    """What stands before and after the "~", each on one line. With no "~" the first is empty.

    A name that R could not read is put in backticks, if it has a letter in it.
    """
    if not isinstance(formula, str):
        raise InputError(f'A formula must be a string such as "mm ~ cos1", not {formula!r}.')
    awkward = [name for name in columns if as_in_r(name) != name and re.search(r"[^\W\d]", name)]
    written = {f"`{name}`": as_in_r(name) for name in columns if name}
    patterns = [
        *map(re.escape, sorted(written, key=len, reverse=True)),
        *(rf"{re.escape(name)}(?![\w.(])" for name in sorted(awkward, key=len, reverse=True)),
        _TOKEN,
        r"\s+",
    ]
    parts = []
    for part in re.findall("|".join(patterns), formula):
        if part in awkward:
            _check_unambiguous(part, columns)
            parts.append(as_in_r(part))
        elif part.isspace() or part.startswith("#"):
            parts.append(" ")
        else:
            parts.append(written.get(part, part))
    if parts.count("~") > 1:
        raise InputError(f"The formula {formula!r} has more than one ~.")
    tilde = parts.index("~") if "~" in parts else -1
    return "".join(parts[: max(tilde, 0)]).strip(), "".join(parts[tilde + 1 :]).strip()


def _check_unambiguous(name: str, columns: Collection[str]) -> None:
    """Beside the column `t`, R would read the bare name `t-1` as `t` with no intercept."""
    words = re.split(r"\s*[-+*/:^]\s*", name)
    if len(words) > 1 and all(word in columns or word.isdigit() for word in words):
        raise InputError(
            f"{name} is the name of a column, and also terms of a formula. Put it in backticks "
            "for the column, or else rename the column."
        )


def columns_in(formula: str, columns: Collection[str]) -> list[str]:
    """Those that it names. A dot stands for all."""
    named = set(tokens(formula))
    return [name for name in columns if "." in named or as_in_r(name) in named]

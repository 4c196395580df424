"""A Griffe extension: the reference shows a default's value, and not the name of its constant."""

import importlib
import re

import griffe

CONSTANT = re.compile(r"\b_?[A-Z][A-Z0-9_]+\b")


def value_of(default: str | griffe.Expr | None, module: griffe.Module) -> str | griffe.Expr | None:
    if not isinstance(default, griffe.Expr) or not CONSTANT.search(str(default)):
        return default
    value = eval(str(default), vars(importlib.import_module(module.path)))
    is_plain = isinstance(value, str | int | float | tuple | list | dict | range | None)
    return repr(value) if is_plain else default


class DefaultValues(griffe.Extension):
    def on_function(self, *, func: griffe.Function, **_: object) -> None:
        for parameter in func.parameters:
            parameter.default = value_of(parameter.default, func.module)

    def on_class(self, *, cls: griffe.Class, **_: object) -> None:
        for member in cls.members.values():
            if not member.is_alias and member.is_attribute and "class-attribute" in member.labels:
                member.value = value_of(member.value, cls.module)

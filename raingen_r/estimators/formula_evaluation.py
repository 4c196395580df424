"""The value of one variable of a formula, such as `I(x - mean(x))`, as R works it out."""

import ast
from typing import Any

import pandas as pd

from raingen_r.estimators import formula_operators
from raingen_r.estimators.formula_functions import context
from raingen_r.estimators.formula_state import State

_ARITHMETIC = {
    ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv",
    ast.FloorDiv: "floordiv", ast.Mod: "mod", ast.Pow: "pow",
}  # fmt: skip


def evaluate(
    code: str, rows: pd.DataFrame, states: dict[str, State], every_row: pd.DataFrame | None = None
) -> Any:
    """`states` holds what each call has learned, by its text, and gains what it lacks.

    As in R, a call learns from `every_row`, also from those that lack another variable.
    """
    tree = _AsInR(states, every_row).visit(ast.parse(code.strip(), mode="eval"))
    names = {**context(), "__operators": formula_operators, "__states": states}
    columns = {str(name): rows[name].reset_index(drop=True) for name in rows}
    return eval(compile(ast.fix_missing_locations(tree), "<formula>", "eval"), names | columns)


def dispensable_names(code: str) -> set[str]:
    """The variables without which R may still find a value, as it does for `NA | TRUE`."""
    found: set[str] = set()
    for node in ast.walk(ast.parse(code.strip(), mode="eval")):
        match node:
            case ast.BinOp(left, ast.BitAnd() | ast.BitOr(), right):
                found |= _names(left) ^ _names(right)
            case ast.Compare(left, [ast.In()]):
                found |= _names(left)
            case ast.Call(ast.Name("ifelse"), [test, *_]):
                found |= _names(node) - _names(test)
    return found


def _names(node: ast.AST) -> set[str]:
    return {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}


def _call(function: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.parse(f"__operators.{function}", mode="eval").body, list(arguments), [])


class _AsInR(ast.NodeTransformer):
    """Puts R's operators in place of Python's, and hands each function that learns its state."""

    def __init__(self, states: dict[str, State], every_row: pd.DataFrame | None) -> None:
        self._states, self._every_row = states, every_row

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if name := _ARITHMETIC.get(type(node.op)):
            return _call("arithmetic", ast.Constant(name), node.left, node.right)
        if isinstance(node.op, ast.BitAnd | ast.BitOr):
            node.left, node.right = _call("truth", node.left), _call("truth", node.right)
        return node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.USub | ast.UAdd):
            node.operand = _call("number", node.operand)
        return node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        if len(node.ops) == 1 and isinstance(node.ops[0], ast.In):
            return _call("is_in", node.left, *node.comparators)
        sides = [_call("compared", side) for side in (node.left, *node.comparators)]
        return ast.Compare(sides[0], node.ops, sides[1:])

    def visit_Call(self, node: ast.Call) -> ast.expr:
        text, function = ast.unparse(node), context().get(ast.unparse(node.func))
        names = _names(node)
        self.generic_visit(node)
        if not getattr(function, "__is_stateful_transform__", False):
            return node
        if text not in self._states:
            self._states[text] = {}
            if (table := self._every_row) is not None:
                evaluate(text, known_rows(table[[n for n in table if n in names]]), self._states)
        state = ast.Subscript(ast.Name("__states", ast.Load()), ast.Constant(text), ast.Load())
        node.keywords.append(ast.keyword("_state", state))
        return node


def known_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The complete rows, with NumPy's numbers where only gaps made a column of another kind."""
    rows = table.dropna().infer_objects()
    plain = {name: getattr(kind, "numpy_dtype", kind) for name, kind in rows.dtypes.items()}
    wide = {"i": "int64", "u": "int64", "f": "float64", "b": "bool"}
    return rows.astype({name: wide[own.kind] for name, own in plain.items() if own.kind in wide})

"""Imports point one way."""

import ast
from collections import defaultdict
from pathlib import Path

import raingen_r
from tests.processes import python

PACKAGE = Path(raingen_r.__file__).parent
# From the top down. A layer imports only from rows below its own.
LAYERS = [
    {"testing"},
    {"__init__", "__main__"},
    {"cli"},
    {"studies"},
    {"validation"},
    {"evaluation"},
    {"fitting"},
    {"simulation"},
    {"toolkit"},
    {"models", "r", "datasets"},
    {"checking"},
    {"estimators"},
    {"io"},
    {"records"},
    {"stats"},
    {"core"},
]


def imports():
    """Each (importing module, imported name), as tuples of their parts."""
    for path in PACKAGE.rglob("*.py"):
        importer = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"a relative import in {path}"
                source = [node.module] if isinstance(node, ast.ImportFrom) else []
                for alias in node.names:
                    yield importer, tuple(".".join([*source, alias.name]).split("."))


IMPORTS = list(imports())
INTERNAL = [
    (importer, name[1:] or ("__init__",)) for importer, name in IMPORTS if name[0] == "raingen_r"
]


def test_a_layer_imports_only_lower_ones():
    depth = {layer: row for row, layers in enumerate(LAYERS) for layer in layers}
    upward = [
        (importer, name)
        for importer, name in INTERNAL
        if name[0] != importer[0] and depth[name[0]] <= depth[importer[0]]
    ]
    assert upward == []


def test_a_models_package_is_imported_only_where_it_must_be():
    models = {path.parent.name for path in (PACKAGE / "models").glob("*/__init__.py")}
    users = {
        importer[:2]
        for importer, name in INTERNAL
        if name[0] == "models" and name[1] in models and importer[:2] != name[:2]
    }
    # `Fit.extremes` is the analysis of Neykov et al., which serves a fit of any model.
    allowed = {("models", "registry"), ("fitting", "result")}
    assert {user for user in users if user[0] != "validation"} == allowed


def test_only_the_worker_imports_rpy2():
    users = {importer for importer, name in IMPORTS if name[0] == "rpy2"}
    assert users == {("estimators", "rbridge", "worker")}


def test_importing_the_package_loads_no_optional_or_slow_library():
    loaded = set(python("import sys; from raingen_r import *; print(*sys.modules)").split())
    slow = {"rpy2", "matplotlib", "statsmodels", "formulaic", "dask", "zarr", "openpyxl", "shapely"}
    assert loaded & slow == set()


def private(name):
    return name.startswith("_") and not name.startswith("__")


def foreign_private_members(sources):
    """Each (package, name) where a package reads a private member that another's class defines."""
    defined, read = defaultdict(set), set()
    for package, source in sources:
        for node in ast.walk(ast.parse(source)):
            match node:
                case ast.ClassDef(body=body):
                    for member in body:
                        match member:
                            case ast.FunctionDef(name) | ast.AnnAssign(ast.Name(name)):
                                defined[name].add(package)
                case ast.Attribute(ast.Name("self"), name, ast.Store()):
                    defined[name].add(package)
                case ast.Attribute(owner, name) if private(name) and ast.unparse(owner) != "self":
                    read.add((package, name))
    return {(package, name) for package, name in read if defined[name] - {package}}


def test_no_package_reads_the_private_members_of_another():
    sources = [
        (path.relative_to(PACKAGE).parts[0], path.read_text(encoding="utf-8"))
        for path in PACKAGE.rglob("*.py")
    ]
    assert foreign_private_members(sources) == set()
    prying = ("cli", "print(fit._title)")
    assert foreign_private_members([*sources, prying]) == {("cli", "_title")}


def test_no_package_imports_the_private_names_of_another():
    imported = [(by, name) for by, name in INTERNAL if by[0] != name[0] and private(name[-1])]
    assert imported == []

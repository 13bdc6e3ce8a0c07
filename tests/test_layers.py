"""Imports point down the layers of docs/architecture.md, and only the engine knows of chunks."""

import ast

import pytest

from tests.support import ROOT

LAYERS = [
    {"jit", "messages", "units", "timeaxis", "results", "inputs", "engine"},
    {"metrics", "diagnostic", "series_distance", "wavelet", "compare"},
    {"io", "plot", "synthetic"},
    {"__init__", "__main__", "accessor", "cli", "compat", "tutorial"},
]
METHODS = LAYERS[1]
LABELLED = {
    "diagnostic.py",
    *(f"{method}/__init__.py" for method in METHODS),
    *(f"metrics/{name}.py" for name in ("job", "grouping")),
    *(f"compare/{name}.py" for name in ("design", "ranking", "study", "versions")),
    *(f"series_distance/{name}.py" for name in ("clock", "envelopes", "tables", "variables")),
}
PACKAGE = ROOT / "xhydroerr"
MODULES = sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py"))


def top(module):
    return module.split("/")[0].removesuffix(".py")


def layer(name):
    return next(number for number, names in enumerate(LAYERS) if name in names)


def nodes(module):
    return ast.walk(ast.parse((PACKAGE / module).read_text("utf-8")))


def imports(module):
    for node in nodes(module):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("number", range(len(LAYERS) - 1))
def test_no_module_imports_from_a_higher_layer(number):
    upward = [
        (module, ".".join(name))
        for module in MODULES
        if layer(top(module)) == number
        for name in imports(module)
        if name[0] == "xhydroerr" and layer([*name, "__init__"][1]) > number
    ]
    assert upward == []


def test_kernels_know_nothing_of_labels_or_dask():
    kernels = [module for module in MODULES if top(module) in METHODS and module not in LABELLED]
    foreign = {"xarray", "pandas", "dask", "engine", "inputs", "timeaxis", "results"}
    assert [module for module in kernels for n in imports(module) if foreign & {*n[:2]}] == []


def test_methods_leave_chunks_and_ufuncs_to_the_engine():
    reserved = {"apply_ufunc", "chunk", "rechunk", "map_blocks", "compute_chunk_sizes", "load"}
    used = [
        (module, node.attr)
        for module in MODULES
        if top(module) in METHODS
        for node in nodes(module)
        if isinstance(node, ast.Attribute) and node.attr in reserved
    ]
    assert used == []

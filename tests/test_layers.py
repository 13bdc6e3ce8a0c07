"""Imports point down the layers of docs/architecture.md, and only the engine knows of chunks."""

import ast

import pytest

from tests.support import ROOT

METHODS = {"metrics", "series_distance", "wavelet", "diagnostic", "signatures", "benchmarks"}
METHODS |= {"floods", "forecasts", "compare", "diagnosis"}
LAYERS = [
    {"engine"},
    {"align"},
    METHODS,
    {"io", "synthetic"},
    {"plot", "reporting"},
    {"__init__", "__main__", "accessor", "pairing", "cli", "compat", "tutorial"},
]
PACKAGE = ROOT / "xhydroerr"
MODULES = sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py"))


def top(module):
    return module.split("/")[0].removesuffix(".py")


def layer(name):
    return next(number for number, names in enumerate(LAYERS) if name in names)


def tree(module):
    return ast.parse((PACKAGE / module).read_text("utf-8"))


def imports(module):
    for node in ast.walk(tree(module)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("number", range(len(LAYERS) - 1))
def test_no_module_imports_from_a_higher_layer(number):
    upward = [
        (module, name)
        for module in MODULES
        if layer(top(module)) == number
        for name in imports(module)
        if name.startswith("xhydroerr") and layer(f"{name}.__init__".split(".")[1]) > number
    ]
    assert upward == []


def test_kernels_and_catalogues_know_nothing_of_labels_or_dask():
    foreign = ("xarray", "pandas", "dask", "xhydroerr.align", "xhydroerr.engine")
    plain = tuple(
        f"xhydroerr.engine.{name}" for name in ("jit", "messages", "caveats", "gaps", "tiles")
    )
    used = [
        (module, name)
        for module in MODULES
        if {"kernels", "catalogue"} & set(module.split("/"))
        for name in imports(module)
        if name.startswith(foreign) and not name.startswith(plain)
    ]
    assert used == []


def test_methods_compile_only_in_their_kernels():
    compiling = {"xhydroerr.engine.jit.kernel", "xhydroerr.engine.jit.summing_kernel"}
    outside = [module for module in MODULES if top(module) in METHODS and "/kernels/" not in module]
    assert [module for module in outside if compiling.intersection(imports(module))] == []


def test_methods_leave_chunks_and_ufuncs_to_the_engine():
    reserved = {"apply_ufunc", "chunk", "rechunk", "map_blocks", "compute_chunk_sizes", "load"}
    used = [
        (module, node.attr)
        for module in MODULES
        if top(module) in METHODS
        for node in ast.walk(tree(module))
        if isinstance(node, ast.Attribute) and node.attr in reserved
    ]
    assert used == []


def test_an_init_only_says_what_its_package_offers():
    logic = [
        (module, node.lineno)
        for module in MODULES
        if module.endswith("__init__.py")
        for node in tree(module).body[1:]
        if not (isinstance(node, ast.ImportFrom) or ast.unparse(node).startswith("__all__ = ["))
    ]
    assert logic == []

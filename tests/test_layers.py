"""Dependencies point one way, in Fortran and in Python."""

import ast
import functools
import graphlib
import re

from helpers import PROJECT, run

#: Each folder may use itself and those before it.
FORTRAN_LAYERS = [
    "base",
    "system",
    "kernels",
    "splines",
    "wavelets",
    "fourier",
    "methods",
    "plans",
    "fields",
    "analysis",
    "api",
]
PYTHON_LAYERS = [
    "_pickles",
    "_base",
    "_native",
    "_plot",
    "_inputs",
    "_models",
    "_engine",
    "_saving",
    "_results",
    "_transform",
    "_analysis",
]
PACKAGE = PROJECT / "python/fortcwt"


def fortran_text(path):
    """A source file as the compiler sees it."""
    if path.suffix == ".fypp":
        table = ["-M", PACKAGE / "_native", "-m", "routines"]  # which the f2py adapter is written from
        return run("fypp", "-I", PROJECT / "fortran", *table, path)
    return path.read_text()


@functools.cache
def fortran_modules():
    """Each module's folder, source and the modules of ours that it uses."""
    found = {}
    sources = [*PROJECT.glob("fortran/**/*.f90"), PROJECT / "python/binding/wrappers.fypp"]
    # The kernels' loops are seen through the template that includes them.
    templates = [path for path in PROJECT.glob("fortran/**/*.fypp") if path.parent.name != "loops"]
    for path in sources + templates:
        folder = path.relative_to(PROJECT).parts[1]
        for name, text in re.findall(r"(?ms)^ *module (\w+)$(.*?)^ *end module", fortran_text(path)):
            found[name] = folder, text, set(re.findall(r"(?m)^ *use (fortcwt\w*)", text))
    return found


def test_the_core_uses_only_the_layers_below():
    modules = fortran_modules()
    assert {folder for folder, _, _ in modules.values()} == {*FORTRAN_LAYERS, "bindings", "binding"}
    for name, (folder, _, used) in modules.items():
        if folder in FORTRAN_LAYERS:
            allowed = FORTRAN_LAYERS[: FORTRAN_LAYERS.index(folder) + 1]
            assert [other for other in used if modules[other][0] not in allowed] == [], name


def test_adapters_use_only_the_api():
    modules = fortran_modules()
    for name, (folder, _, used) in modules.items():
        if folder not in FORTRAN_LAYERS:
            assert [other for other in used if modules[other][0] not in ("api", folder)] == [], name


def test_one_module_switches_on_the_method():
    switches = re.compile(r"%method(%method)? *[=/]=|select case *\([\w%]*method\)")
    assert [name for name, (_, text, _) in fortran_modules().items() if switches.search(text)] == ["fortcwt_dispatch"]


def test_no_default_case_computes():
    """It may hold a comment, set a status or a text, or give nothing."""
    harmless = re.compile(r'!.*|return|status = cwt_\w+|\w+ = (0|".*")|memory%failed = \.true\.')
    for name, (_, text, _) in fortran_modules().items():
        for body in re.findall(r"(?s)case default\n(.*?)\n *end select", text):
            assert all(harmless.fullmatch(line.strip()) for line in body.splitlines()), name


def statements_that_run(node):
    """All nodes but those that only a type checker sees."""
    yield node
    if not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from statements_that_run(child)


def python_imports():
    """Each module of the package, as a tuple of names, and those that it imports when it runs."""
    found = {}
    for path in PACKAGE.rglob("*.py"):
        name = path.relative_to(PACKAGE).with_suffix("").parts
        found[name] = set()
        for node in statements_that_run(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*name[: -node.level], *(node.module.split(".") if node.module else ()))
                if not base:
                    found[name] |= {(alias.name,) for alias in node.names}
                else:
                    found[name].add((*base, "__init__") if PACKAGE.joinpath(*base).is_dir() else base)
    return found


def test_the_facade_imports_one_way():
    imports = python_imports()
    graphlib.TopologicalSorter(imports).prepare()  # raises on a circle
    for name, used in imports.items():
        if name[0] in PYTHON_LAYERS:
            allowed = PYTHON_LAYERS[: PYTHON_LAYERS.index(name[0]) + 1]
            assert [other for other in used if other[0] not in allowed] == [], name


def test_plots_know_nothing_of_results_or_the_core():
    used = {other[0] for name, others in python_imports().items() if name[0] == "_plot" for other in others}
    assert used == {"_plot", "_base"}

"""The layout of the source: public names, the direction of imports, and what things are called."""

import ast
import importlib
import re
import subprocess
import sys
import tomllib
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions

import pytest

import oracle_core
from app.cli.main import COMMANDS
from oracle_core.support.jit import cache
from tests.support.environment import ROOT

# Within oracle_core, a part imports only from itself and from earlier rows.
LAYERS = [
    {"errors", "progress"},
    {"support"},
    {"graph", "storage"},
    {"readers", "network"},
    {"engines"},
    {"routing"},
    {"geo"},
    {"updates"},
    {"oracle", "demo"},
    {"pipeline", "export"},
]
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}

SOURCE = {
    path: ast.parse(path.read_text(encoding="utf-8"))
    for package in ("oracle_core", "app")
    for path in sorted((ROOT / package).rglob("*.py"))
}


def module_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imports_of(path):
    for node in ast.walk(SOURCE[path]):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_the_export_list():
    assert oracle_core.__all__ == ["Graph", "Oracle", "OracleError", "build", "read_graph"]
    assert [
        getattr(oracle_core, name).__name__ for name in oracle_core.__all__
    ] == oracle_core.__all__
    assert not hasattr(oracle_core, "Oracel")


def test_every_name_that_the_python_page_calls_public_exists():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(oracle_core[\w.]*)` \| (.*) \|$", page, re.MULTILINE)
    public = {module: re.findall(r"`(\w+)`", names) for module, names in rows}
    assert public["oracle_core"] == oracle_core.__all__
    for module, names in public.items():
        assert set(names) <= set(dir(importlib.import_module(module)))


def test_imports_point_one_way():
    wrong = []
    for path in (ROOT / "oracle_core").rglob("*.py"):
        part = path.relative_to(ROOT / "oracle_core").parts[0].removesuffix(".py")
        for package, *rest in imports_of(path):
            outward = package in ("app", "tests", "benchmarks", "fastapi")
            inner = package == "oracle_core" and rest and part not in ("__init__", *rest[:1])
            if outward or (inner and RANK[rest[0]] >= RANK[part]):
                wrong.append(f"{path.relative_to(ROOT)} imports {'.'.join([package, *rest])}")
    assert wrong == []


def test_no_modules_import_each_other():
    modules = {module_of(path): path for path in SOURCE if module_of(path) != "oracle_core"}

    def imported_module(name):
        return ".".join(name) if ".".join(name) in modules else ".".join(name[:-1])

    needs = {
        module: set(map(imported_module, imports_of(path))) for module, path in modules.items()
    }
    assert set(TopologicalSorter(needs).static_order()) >= set(modules)


def test_what_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    for_users = [line for extra in extras.keys() - {"dev", "bench"} for line in extras[extra]]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"] + for_users}
    imported = {name[0] for path in SOURCE for name in imports_of(path)}
    providers = packages_distributions()
    for package in imported - sys.stdlib_module_names - {"oracle_core", "app"}:
        assert declared & {name.lower().replace("_", "-") for name in providers[package]}, package


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path, tree in SOURCE.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(module_of(path))
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_a_file_name_repeats_only_where_the_engines_mirror_each_other():
    homes = defaultdict(set)
    commands = {command.__name__ for command in COMMANDS}  # whose names are not theirs to choose
    for path in (path for path in SOURCE if module_of(path) not in commands):
        homes[path.name].add(module_of(path).replace("engines.voronoi", "engines.labels"))
    assert [name for name, modules in homes.items() if len(modules) > 1] == ["__init__.py"]


def test_every_kernel_has_a_docstring():
    kernels = [
        (f"{module_of(path)}.{node.name}", ast.get_docstring(node))
        for path, tree in SOURCE.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef)
        and any(ast.unparse(decorator).endswith("kernel") for decorator in node.decorator_list)
    ]
    assert len(kernels) > 50
    assert [name for name, docstring in kernels if not docstring] == []


def test_the_kernel_cache_sees_every_import_of_a_kernels_module():
    modules = [path for path in (ROOT / "oracle_core").rglob("*.py") if "jit" not in path.parts]
    with_kernels = [
        path for path in modules if re.search(rb"@\w*(kernel|helper|inline)", path.read_bytes())
    ]
    assert len(with_kernels) > 20
    for path in with_kernels:
        followed = cache._imported_by(".".join(path.relative_to(ROOT).with_suffix("").parts))
        for name in imports_of(path):
            assert name[0] != "oracle_core" or ".".join(name[:-1]) in followed, (path, name)


def test_the_service_does_not_know_the_engines():
    imported = {
        tuple(name[:3]) for path in (ROOT / "app").rglob("*.py") for name in imports_of(path)
    }
    assert not imported & {("oracle_core", "engines", name) for name in ("voronoi", "labels")}


@pytest.mark.parametrize(
    ("statement", "unwanted"),
    [
        ("import app.cli.main", {"numba", "fastapi", "osmium"}),
        ("from oracle_core import Oracle", {"scipy.sparse", "osmium", "fastapi"}),
    ],
)
def test_slow_imports_wait_until_they_are_needed(statement, unwanted):
    command = [sys.executable, "-c", f"{statement}; import sys; print(*sys.modules)"]
    assert not unwanted & set(subprocess.check_output(command, cwd=ROOT, text=True).split())

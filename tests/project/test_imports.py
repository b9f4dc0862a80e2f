"""Imports run one way, and the ray tracer never sees the theory that it tests."""

import ast
import graphlib
import subprocess
import sys
from collections import defaultdict

import pytest

from support import ROOT

FOLDERS = ("theory", "numerics", "derivations", "cli")


def imported_by(folder, root=ROOT):
    """Every import counts, within a function or for type checking too."""
    for path in sorted((root / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path}: relative import"
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


def offenders(folder, is_allowed):
    return [(str(path), name) for path, name in imported_by(folder) if not is_allowed(name)]


def file_of(name, root):
    """The parts of the path of the file that supplies a dotted name."""
    path = root
    for part in name.split(".")[1:]:
        if (path / f"{part}.py").exists():
            return (path / f"{part}.py").relative_to(root).parts
        if not (path / part / "__init__.py").exists():
            break
        path /= part
    return (path / "__init__.py").relative_to(root).parts


def cycle_in(root):
    """Modules or packages of one folder that import each other, by however long a way."""
    needs = defaultdict(set)
    for folder in FOLDERS:
        for path, name in imported_by(folder, root):
            if name.startswith("hodochrone."):
                user, used = path.relative_to(root).parts, file_of(name, root)
                # An import ties together the two neighbours at which the paths part.
                for depth, (mine, theirs) in enumerate(zip(user, used, strict=False), start=1):
                    if mine != theirs:
                        needs["/".join(user[:depth])].add("/".join(used[:depth]))
                        break
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return set()


def test_no_cycle_among_modules_or_packages():
    assert not cycle_in(ROOT)


@pytest.mark.parametrize(
    ("files", "cycle"),
    [
        ({"a/x": "b.x", "b/x": "", "b/y": "a.y", "a/y": ""}, {"a", "b"}),
        ({"a/x": "a.y", "a/y": "a.z", "a/z": "a.x"}, {"a/x.py", "a/y.py", "a/z.py"}),
        ({"a/x": "a", "a/__init__": "a.x"}, {"a/x.py", "a/__init__.py"}),
        ({"a/x": "b.x", "a/y": "b.x", "b/x": ""}, set()),
    ],
)
def test_a_planted_cycle_is_found(tmp_path, files, cycle):
    for name, module in files.items():
        path = tmp_path / "theory" / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        for package in path.parents[:2]:
            (package / "__init__.py").touch()
        late = f"def late():\n    from hodochrone.theory.{module} import thing\n"
        path.write_text(late if module else "", encoding="utf-8")
    assert cycle_in(tmp_path) == {f"theory/{name}" for name in cycle}


def test_theory_needs_only_sympy_and_mpmath():
    known = {"sympy", "mpmath", *sys.stdlib_module_names}
    assert not offenders(
        "theory", lambda name: name.split(".")[0] in known or name.startswith("hodochrone.theory")
    )


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("numerics", ["theory", "numerics"]),
        (
            "numerics/rays",
            ["numerics.rays", "numerics.errors", "numerics.decimals", "numerics.progress"],
        ),
        ("derivations", ["theory", "numerics", "derivations"]),
    ],
)
def test_layers(folder, allowed):
    prefixes = tuple(f"hodochrone.{part}" for part in allowed)
    assert not offenders(
        folder, lambda name: not name.startswith("hodochrone") or name.startswith(prefixes)
    )


@pytest.mark.parametrize(
    ("statement", "absent"),
    [
        ("import hodochrone; dir(hodochrone)", ["numpy", "sympy", "mpmath", "typer"]),
        ("from hodochrone import trace", ["hodochrone.theory"]),
        ("import hodochrone.numerics.rays", ["hodochrone.theory"]),
        ("from hodochrone.cli.main import build_app; build_app()", ["numpy", "sympy", "mpmath"]),
    ],
)
def test_what_is_not_loaded(statement, absent):
    script = f"import sys; {statement}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not set(absent) & set(loaded)

"""Where the tests find their files and tools."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MODELS = ROOT / "derivations" / "models"
DATA = ROOT / "tests" / "data"
MODULES = {"hodochrone": ROOT / "api" / "__init__.py"} | {
    ".".join(["hodochrone", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(
        ".__init__"
    ): path
    for folder in ("theory", "numerics", "derivations")
    for path in sorted((ROOT / folder).rglob("*.py"))
}


def third_party(name):
    """A file that is not ours to ship. Skips the test where the collection is absent."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"third-party data file {name} is not installed beside the checkout")
    return path


def tool(name):
    """The path of a program. Skips the test where it is absent, except in CI."""
    if path := shutil.which(name):
        return path
    if os.environ.get("HODOCHRONE_REQUIRE_TOOLS"):
        pytest.fail(f"{name} is not installed")
    return pytest.skip(f"{name} is not installed")


def formula_from(text, **ranges):
    """The formula ``f`` of a file with these symbols: a range, or a table as a text."""
    from hodochrone import read_formulas

    tables = {k: v if isinstance(v, str) else f"{{ range = {list(v)} }}" for k, v in ranges.items()}
    lines = [f"symbols.{name} = {table}" for name, table in tables.items()]
    name = "value" if "f" in ranges else "f"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "f.toml"
        path.write_text("\n".join([*lines, f'formulas.{name} = "{text}"']), encoding="utf-8")
        return read_formulas(path).formulas[name]

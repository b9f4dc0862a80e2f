"""The public interface, pinned: names, arguments, defaults, members and options.

Add lines to interface.txt freely, and optional arguments to the end of a line. Nothing else there
may change. To write the file anew: ``PYTHONPATH=tests python tests/project/test_interface.py``.
"""

import dataclasses
import enum
import importlib.metadata
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

import hodochrone
from hodochrone.cli.main import build_app
from support import MODULES, ROOT

PINNED = Path(__file__).with_name("interface.txt")
# Users get these from functions, and never build them. Only their members are promised.
ONLY_RETURNED = {"Rays", "ShearRays", "Table"}
PROTOCOLS = {"__call__", "__contains__", "__enter__", "__getitem__", "__iter__", "__len__"}


class Shown(str):
    __repr__ = str.__str__


def shown(default):
    if isinstance(default, enum.Enum):
        default = default.value
    return Shown(default.__name__ if inspect.isroutine(default) else repr(default))


def arguments(function):
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else shown(p.default))
        for p in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare))


def members(kind):
    """The public methods, properties and fields that this project gives a class."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("hodochrone")]
    found = {}
    if dataclasses.is_dataclass(kind) and kind.__name__ in ONLY_RETURNED:
        found = {field.name: "" for field in dataclasses.fields(kind)}
    for name in {name for base in ours for name in vars(base)} - {*getattr(kind, "_fields", ())}:
        member = getattr(kind, name)
        if inspect.isfunction(member) or inspect.ismethod(member):
            found[name] = "" if name in PROTOCOLS - {"__call__"} else arguments(member)
        elif name not in getattr(kind, "__dataclass_fields__", ()):
            found[name] = ""
    public = (name for name in sorted(found) if name in PROTOCOLS or not name.startswith("_"))
    return [name + found[name] for name in public]


def described(name, thing):
    if inspect.isclass(thing) and issubclass(thing, Exception):
        built_in = (base.__name__ for base in thing.__mro__ if base.__module__ == "builtins")
        yield f"{name}: {next(built_in)}"
    elif inspect.isclass(thing):
        yield name + ("" if thing.__name__ in ONLY_RETURNED else arguments(thing))
        yield from (f"{name}.{member}" for member in members(thing))
    elif callable(thing):
        yield name + arguments(thing)
    else:
        yield name
        yield from (f"{name}.{member}" for member in members(type(thing)))


def returned():
    """Objects whose classes have no public name, by the call that gives them."""
    from hodochrone.numerics import lambdify
    from hodochrone.numerics.files import read_formulas

    return {
        "lambdify(...)": lambdify("vertical_slowness"),
        "read_formulas(...)": read_formulas(ROOT / "examples" / "moveout.toml"),
    }


def commands(group=None, path=()):
    for name, command in (group or typer.main.get_command(build_app())).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield (*path, name), command


def options(command):
    for option in command.params:
        default = (
            "" if option.default is None or option.default is False else f"={shown(option.default)}"
        )
        yield "/".join([*option.opts, *option.secondary_opts]) + default


def interface():
    yield from (f"hodochrone.{name}" for name in hodochrone.__all__)
    for name, path in MODULES.items():
        if name != "hodochrone" and re.search("^__all__", path.read_text("utf-8"), re.MULTILINE):
            module = importlib.import_module(name)
            for public in sorted(module.__all__):
                yield from described(f"{name}.{public}", getattr(module, public))
    for call, thing in returned().items():
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        yield from (f"{call}.{m}" for m in (*(f.name for f in fields), *members(type(thing))))
    for path, command in sorted(commands()):
        yield " ".join(["hodochrone", *path, *options(command)])


def test_interface_is_as_pinned():
    assert list(interface()) == PINNED.read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("path", [path for path, _ in commands()], ids=" ".join)
def test_help_and_a_typing_mistake(cli, path):
    assert cli(*path, "--help").out.startswith(f"Usage: hodochrone {' '.join(path)}")
    mistake = cli(*path, "--otu")
    assert mistake.status == 2
    assert "--otu" in mistake.err


def test_version(cli):
    assert re.fullmatch(r"\d+\.\d+\.\d+", hodochrone.__version__)
    assert cli("--version").out == f"hodochrone {hodochrone.__version__}\n"
    assert importlib.metadata.version("hodochrone") == hodochrone.__version__


@pytest.mark.parametrize("name", hodochrone.__all__)
def test_a_name_at_the_top_is_the_public_one_of_its_package(name):
    thing = getattr(hodochrone, name)
    pinned = re.findall(rf"^(hodochrone\.[a-z.]+)\.{name}\b", PINNED.read_text("utf-8"), re.M)
    assert any(getattr(sys.modules.get(module), name, None) is thing for module in pinned)
    assert name in dir(hodochrone)
    assert f"`{name}`" in hodochrone.__doc__


def test_packages_at_the_top_load_on_first_use():
    script = "import hodochrone; print(hodochrone.numerics.InputError.__name__)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "InputError\n"
    assert not hasattr(hodochrone, "tarce")


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in interface()), encoding="utf-8")

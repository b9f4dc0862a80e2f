"""Fortran, in fixed or free form. The types come from gfortran's own reading of the file."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from hodochrone.numerics.audit.running.compiled import (
    DROP_UNUSED,
    IN_ANOTHER_ORDER,
    CompiledFunction,
)
from hodochrone.numerics.audit.running.function import Parameter, Slot, program
from hodochrone.numerics.errors import InputError
from hodochrone.theory.language.parser import suggestion

_DRIVER = """\
program audit_driver
  {use}
  implicit none
  {declarations}
  character(4096) :: path
  real(8) :: more, unset
  real(8), allocatable :: given(:)
  integer :: inputs, results, status
  {allocations}
  unset = transfer(-1_8, unset)
  call get_command_argument(1, path)
  open (newunit=inputs, file=path, access='stream', status='old')
  call get_command_argument(2, path)
  open (newunit=results, file=path)
  write (results, '(a)') 'ready'
  do
    flush (results)
    read (inputs, iostat=status) more
    if (status /= 0) exit
    {body}
  end do
end program
"""


class _Symbol(NamedTuple):
    """An entry of a symbol table, as ``-fdump-fortran-original`` prints it."""

    text: str

    def field(self, pattern: str) -> str:
        return found[1] if (found := re.search(pattern, self.text)) else ""

    def has(self, attribute: str) -> bool:
        return attribute in re.findall(r"[\w-]+", self.field(r"attributes: (.*)"))

    @property
    def kind(self) -> str:
        return re.sub(r" (\d+).*", r"(\1)", self.field(r"type spec : \((.*)\)").lower())

    @property
    def rank(self) -> int:
        return int(self.field(r"Array spec:\((\d+)") or 0)

    def declared(self, name: str, extents: str) -> str:
        shape = f"({extents})" if self.rank else ""
        return f"{self.kind}{', value' * self.has('VALUE')} :: {name}{shape}"


def _scopes(dump: str) -> Iterator[tuple[str, bool, dict[str, _Symbol]]]:
    """The name of each, whether it stands within another, and its symbols."""
    for indent, name, body in re.findall(
        r"^( *)procedure name = (\w+)(.*?)^ *code:", dump, re.M | re.S
    ):
        entries = re.findall(r"symtree: '(\w+)'(.*?)(?=symtree:|\Z)", body, re.S)
        yield name, bool(indent), {key: _Symbol(text) for key, text in entries}


class FortranFunction(CompiledFunction):
    order = "F"

    def __init__(
        self, path: Path, name: str, flags: Sequence[str], label: str, folder: Path, limit: float
    ) -> None:
        super().__init__(label, folder, limit)
        self._name = name.lower()
        self._compiler = [program(label, "gfortran"), "-w", "-std=legacy", "-ffp-contract=off"]
        self._compiler += [
            "-ffree-line-length-none",
            "-ffunction-sections",
            "-fno-backtrace",
            f"-J{folder}",
        ]
        # Modules must be read before their users, and libraries linked after them.
        self._sources = [*(f for f in flags if not f.startswith("-l")), str(path.absolute())]
        self._sources += [flag for flag in flags if flag.startswith("-l")]
        dump = self.compiled(
            *self._compiler, "-fsyntax-only", "-fdump-fortran-original", *self._sources
        )
        self._has_program = bool(re.search(r"attributes: \(PROGRAM", dump))
        self._find(list(_scopes(dump)))

    def _find(self, scopes: list[tuple[str, bool, dict[str, _Symbol]]]) -> None:
        known, host = [], ("", dict[str, _Symbol]())
        for name, is_inner, symbols in scopes:
            host = host if is_inner else (name, symbols)
            own = host[1].get(name)
            is_in_module = host[0] in host[1] and host[1][host[0]].has("MODULE")
            if own is None or not own.has("PROCEDURE") or is_inner != is_in_module:
                continue
            known.append(name)
            if name == self._name:
                self._module, self._own, self.returns = host[0] * is_inner, own, own.has("FUNCTION")
                names = own.field(r"Formal arglist: (.*)").split()
                self.parameters = [self._parameter(name, symbols.get(name)) for name in names]
                self._result = symbols.get(own.field(r"result: (\w+)"), own)
                self._result = self._result if self._result.kind else own
                return
        hint = suggestion(self._name, known) if known else "it has none outside its program"
        raise InputError(f"{self.label}: there is no such procedure; {hint}")

    def _parameter(self, name: str, symbol: _Symbol | None) -> Parameter:
        is_number = symbol and symbol.kind.startswith(("real", "integer", "complex"))
        if not symbol or not is_number or symbol.has("PROCEDURE") or symbol.rank > 2:
            raise InputError(
                f"{self.label}: cannot pass {name}; wrap the procedure in one that takes numbers "
                "and arrays"
            )
        return Parameter(name, symbol.has("OPTIONAL"), symbol.kind.startswith("integer"), symbol)

    def build(self, slots: Sequence[Slot], target: Path) -> None:
        source, driver = self.folder / "driver.f90", self.folder / "driver.o"
        source.write_text(self._driver(slots), encoding="utf-8")
        # Options such as -fdefault-real-8 are for the user's code alone.
        self.compiled(*self._compiler, "-c", source, "-o", driver)
        linking = [DROP_UNUSED, *["-Wl,--allow-multiple-definition"] * self._has_program]
        self.compiled(*self._compiler, driver, *self._sources, *linking, "-o", target)

    def _driver(self, slots: Sequence[Slot]) -> str:
        declarations, allocations, body, given, shown, target = [], [], [], [], [], "call "
        kinds = []
        for at, slot in enumerate(slots):
            symbol, name = (
                slot.parameter.declaration if slot.parameter else self._result,
                f"value{at}",
            )
            if slot.shape and not symbol.rank:
                what = f"the parameter {slot.parameter.name}" if slot.parameter else "its result"
                raise InputError(f"{self.label}: {what} must be an array; {IN_ANOTHER_ORDER}")
            shape = [(), (slot.size,), (*slot.shape, 1, 1)[:2]][symbol.rank]
            extents = f"({', '.join(map(str, shape))})" * bool(shape)
            declarations.append(
                f"{symbol.kind}, allocatable :: {name}{re.sub(r'[0-9]+', ':', extents)}"
            )
            allocations.append(f"allocate ({name}{extents})")
            kinds.append(symbol.kind)
            if slot.is_result:
                body.append(f"{name} = unset")
                shown.append(f"cmplx({name}, kind=8)")
            else:
                value = f"reshape(given, shape({name}))" if shape else "given(1)"
                body += [
                    f"given = spread(unset, 1, {slot.size})",
                    "read (inputs) given",
                    f"{name} = {value}",
                ]
            given += [name] * bool(slot.parameter)
            target = target if slot.parameter else f"{name} = "
        mark = "s" if {"real(4)", "complex(4)"} & {*kinds} else "d"
        body.append(f"{target}audited({', '.join(given)})")
        body.append(f"write (results, '(a, *(es26.17e3))') '{mark}', {', '.join(shown)}")
        return _DRIVER.format(
            use=f"use {self._module}, only: audited => {self._name}" * bool(self._module),
            declarations="\n  ".join([*declarations, *self._interface(slots)]),
            allocations="\n  ".join(allocations),
            body="\n    ".join(body),
        )

    def _interface(self, slots: Sequence[Slot]) -> list[str]:
        """For a procedure outside any module, under the name by which the linker knows it."""
        if self._module:
            return []
        kind, names = "function" if self.returns else "subroutine", []
        lines = []
        for at, parameter in enumerate(self.parameters):
            symbol = parameter.declaration
            extents = ", ".join(
                ":" * symbol.rank if "ASSUMED_SHAPE" in symbol.text else "1*"[-symbol.rank :]
            )
            names.append(f"dummy{at}")
            lines += [
                symbol.declared(names[-1], extents),
                *[f"optional {names[-1]}"] * parameter.is_optional,
            ]
        for slot in (slot for slot in slots if not slot.parameter):
            shape = slot.shape if self._result.rank == 2 else (slot.size,)
            lines.append(self._result.declared(self._name, ", ".join(map(str, shape))))
        head = f"{kind} {self._name}({', '.join(names)})" + " bind(c)" * self._own.has("BIND")
        return ["interface audited", head, *lines, f"end {kind}", "end interface"]

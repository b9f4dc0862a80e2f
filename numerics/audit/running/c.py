"""C. The driver includes the file, so that its typedefs and static functions can be used."""

import re
from collections.abc import Sequence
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

_QUALIFIERS = r"\b(?:const|volatile|register|static|extern|_*inline_*|_*restrict_*)\b"
_ATTRIBUTES = r"__attribute__\s*\(\((?:[^()]|\([^()]*\))*\)\)"
_DEFINITION = r"(?:^|(?<=[;}]))([\w\s*]*[\s*])(\w+)\s*\(([^()]*)\)([\w\s*,;\[\]]*)\{"
_KEYWORDS = ("if", "for", "while", "switch", "main")
_WHOLE = r"\b(?:int|short|unsigned|u?int\d+_t|s?size_t)\b|\blong\b(?!\s+double)"

_DRIVER = """\
#include <stdio.h>

static FILE *audit_inputs, *audit_results;

static double audit_next(void)
{{
    double value;
    return fread(&value, sizeof value, 1, audit_inputs) ? value : 0;
}}

static void audit_show(double _Complex value)
{{
    fprintf(audit_results, " %.17g %.17g", __real__ value, __imag__ value);
}}

int main(int audit_count, char **audit_paths)
{{
    int audit_at;
    {declarations}
    audit_inputs = fopen(audit_paths[1], "rb");
    audit_results = fopen(audit_paths[2], "w");
    fputs("ready\\n", audit_results);
    while (fflush(audit_results), audit_next()) {{
        {body}
        fputs("\\n", audit_results);
    }}
    return 0;
}}
"""


class _Declaration(NamedTuple):
    kind: str
    is_pointer: bool


class CFunction(CompiledFunction):
    def __init__(
        self, path: Path, name: str, flags: Sequence[str], label: str, folder: Path, limit: float
    ) -> None:
        super().__init__(label, folder, limit)
        self._name, self._compiler = name, program(label, "gcc", "cc", "clang")
        self._flags = ["-w", "-ffp-contract=off", "-ffunction-sections", *flags]
        options = [flag for flag in self._flags if not flag.endswith((".c", ".o", ".a", ".so"))]
        options += ["-x", "c"]
        self.compiled(self._compiler, "-fsyntax-only", *options, path.absolute())
        # With a main of its own renamed, and by a path that no other folder can stand in for.
        self._preamble = f'#define main audited_main\n#include "{path.absolute()}"\n#undef main\n'
        if re.search(r'["\n]', str(path.absolute())):
            raise InputError(f"{label}: C cannot include a file with a quotation mark in its path")
        text = self.compiled(self._compiler, "-E", "-P", *options, path.absolute())
        self._read_head(re.sub(f"{_ATTRIBUTES}|{_QUALIFIERS}|^#.*", " ", text, flags=re.M))

    def _read_head(self, text: str) -> None:
        heads = {found[2]: found for found in re.finditer(_DEFINITION, text)}
        if self._name not in heads:
            known = [name for name in heads if name not in _KEYWORDS and not name.startswith("_")]
            hint = suggestion(self._name, known) if known else "it defines none"
            raise InputError(f"{self.label}: there is no such function; {hint}")
        returned, _, listed, old_style = heads[self._name].groups()
        if "*" in returned:
            raise InputError(f"{self.label}: it returns a pointer, which cannot be audited")
        self._returned = returned.strip()
        self.returns = self._returned != "void" and not re.search(_WHOLE, returned)
        declared = [part.strip() for part in listed.split(",") if part.strip() not in ("", "void")]
        if old_style.strip():  # As in f(a, b) double a, *b; {
            lines = (
                re.match(r"\s*([\w\s]+?)\s*((?:\*|\b\w+\s*(?:[,\[]|$)).*)", line, re.S)
                for line in old_style.split(";")
            )
            typed = [f"{line[1]} {name}" for line in lines if line for name in line[2].split(",")]
            by_name = {self._parameter(part).name: part for part in typed}
            declared = [by_name.get(name, f"int {name}") for name in declared]
        self.parameters = list(map(self._parameter, declared))

    def _parameter(self, text: str) -> Parameter:
        found = re.fullmatch(r"\s*([\w\s]+?)\s*(\*?)\s*\b(\w+)\s*((?:\[[^\]]*\]\s*)*)", text)
        if not found or (found[2] and found[4]) or re.search(r"\b(struct|union|char|void)\b", text):
            raise InputError(
                f"{self.label}: cannot pass '{' '.join(text.split())}'; wrap the function in one "
                "that takes numbers and flat arrays"
            )
        declaration = _Declaration(found[1], bool(found[2] or found[4]))
        return Parameter(found[3], False, bool(re.search(_WHOLE, found[1])), declaration)

    def build(self, slots: Sequence[Slot], target: Path) -> None:
        driver = self.folder / "driver.c"
        driver.write_text(self._preamble + self._driver(slots), encoding="utf-8")
        self.compiled(self._compiler, driver, *self._flags, DROP_UNUSED, "-lm", "-o", target)

    def _driver(self, slots: Sequence[Slot]) -> str:
        declarations, before, given, after, kinds, target = [], [], [], [], [], ""
        for at, slot in enumerate(slots):
            name, each = f"audit_{at}", f"for (audit_at = 0; audit_at < {slot.size}; audit_at++)"
            kind, is_pointer = slot.parameter.declaration if slot.parameter else (self._returned, 0)
            if not is_pointer and (slot.shape or (slot.is_result and slot.parameter)):
                what = (
                    f"the parameter {slot.parameter.name}" if slot.parameter else "what it returns"
                )
                raise InputError(
                    f"{self.label}: {what} must be a pointer or an array; {IN_ANOTHER_ORDER}"
                )
            declarations.append(f"static {kind} {name}[{slot.size + 1}];")
            kinds += [] if slot.parameter and slot.parameter.is_whole else [kind]
            value = '__builtin_nan("")' if slot.is_result else "audit_next()"
            before.append(f"{each} {name}[audit_at] = {value};")
            after += [f"{each} audit_show({name}[audit_at]);"] * slot.is_result
            if slot.parameter:
                given.append(f"(void *){name}" if is_pointer else f"{name}[0]")
            else:
                target = f"{name}[0] = "
        is_single = " || ".join(f"sizeof(__real__ ({kind})0) == sizeof(float)" for kind in kinds)
        body = [*before, f"{target}{self._name}({', '.join(given)});"]
        body += [f'fputs({is_single} ? "s" : "d", audit_results);', *after]
        return _DRIVER.format(
            declarations="\n    ".join(declarations), body="\n        ".join(body)
        )

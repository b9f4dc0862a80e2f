"""MATLAB and Octave, run in Octave from the function's own folder."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from hodochrone.numerics.audit.running.function import Function, Parameter, Process, Slot, program
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.text import read_text
from hodochrone.theory.language.parser import suggestion

_HEAD = r"^\s*function\s+(?:(\[[^\]]*\]|\w+)\s*=\s*)?(\w+)[ \t]*(?:\(([^)]*)\))?"

_DRIVER = """\
crash_dumps_octave_core(false);
cd({folder});
{source}
nargin('{name}');  % So that a syntax error shows before any call.
audit_inputs = fopen({inputs}, 'r');
audit_results = fopen({results}, 'w');
fprintf(audit_results, 'ready\\n');
fflush(audit_results);
while ~isempty(fread(audit_inputs, 1, 'double'))
  {reads}
  try
    audit_out = cell(1, {count});
    [audit_out{{:}}] = {name}({given});
    audit_mark = 'ds'(1 + any(cellfun('isclass', audit_out, 'single')));
    audit_out = cellfun(@(x) double(x(:)), audit_out, 'UniformOutput', false);
    audit_out = vertcat(audit_out{{:}});
    audit_out(isna(audit_out)) = NaN;
    audit_out = sprintf(' %.17g', [real(audit_out), imag(audit_out)].');
    fprintf(audit_results, '%s%s\\n', audit_mark, audit_out);
  catch audit_error
    fprintf(audit_results, '! %s\\n', strrep(audit_error.message, "\\n", ' '));
    break
  end
  fflush(audit_results);
end
fclose(audit_results);
"""


def _as_text(path: Path) -> str:
    """In numbers, so that no character of it can end the text."""
    return f"char({list(os.fsencode(path))})"


class OctaveFunction(Function):
    order = "F"

    def __init__(
        self, path: Path, name: str, flags: Sequence[str], label: str, folder: Path, limit: float
    ) -> None:
        super().__init__(label, folder, limit)
        self._path, self._name = path.absolute(), name
        self._octave = program(label, "octave-cli", "octave")
        written = read_text(path)
        text = re.sub(r"^\s*[%#]\{\s*$.*?^\s*[%#]\}\s*$", "", written, flags=re.M | re.S)
        text = re.sub(r"\.\.\..*\n|[%#].*", " ", text)
        heads = {found[2]: found for found in re.finditer(_HEAD, text, re.M)}
        if name not in heads and heads and name == path.stem:  # MATLAB goes by the file's name.
            self._name = next(iter(heads))
        if self._name not in heads:
            hint = suggestion(name, heads) if heads else "it defines none"
            raise InputError(f"{label}: there is no such function; {hint}")
        head, self._source = heads[self._name], ""
        if not text[: head.start()].strip() and re.fullmatch(r"\w+\.m", path.name):
            self._name = path.stem
        else:  # Read as a script, a file makes all its functions known.
            (folder / "functions.m").write_text(f"1; {written}", encoding="utf-8")
            self._source = f"source({_as_text(folder / 'functions.m')});"
        self.returns = bool(head[1])
        names = [part.partition("=")[0].strip() for part in (head[3] or "").split(",")]
        may_be_left_out = bool(re.search(r"\bnargin\b|\bexist\s*\(|^\s*arguments\b", text, re.M))
        self.parameters = [Parameter(n, may_be_left_out) for n in names if n and n != "varargin"]

    def start(self, slots: Sequence[Slot]) -> Process:
        given = [slot for slot in slots if slot.parameter]
        reads = (
            f"audit_{at} = reshape(fread(audit_inputs, {s.size}, 'double'), "
            f"{[*s.shape, 1, 1][:2]});"
            for at, s in enumerate(given)
        )
        driver = self.folder / "driver.m"
        text = _DRIVER.format(
            folder=_as_text(self._path.parent),
            inputs=_as_text(self.inputs),
            results=_as_text(self.results),
            source=self._source,
            name=self._name,
            reads="\n  ".join(reads),
            count=len(slots) - len(given),
            given=", ".join(f"audit_{at}" for at in range(len(given))),
        )
        driver.write_text(text, encoding="utf-8")
        return self.launched(self._octave, "--norc", "--quiet", "--no-history", driver)

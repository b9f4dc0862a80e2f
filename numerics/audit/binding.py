"""Which input or output of the formula each parameter of the function stands for."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hodochrone.numerics.audit.running.function import Function, Outcome, Parameter, Slot
from hodochrone.numerics.audit.truth import Truth
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.evaluate.arguments import ways_to_call
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.numerics.precision.computation import entry_labels
from hodochrone.theory.codegen.names import in_ascii
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.quantities.quantity import Quantity

Meaning = Quantity | float
"""An input or an entry of one, an output, or a number."""


class Binding(NamedTuple):
    """The outputs that no parameter stands for are ``returned``."""

    function: Function
    pairs: Sequence[tuple[Parameter, Meaning]]
    outputs: Sequence[Quantity]

    @property
    def returned(self) -> list[Quantity]:
        return [q for q in self.outputs if all(q != meaning for _, meaning in self.pairs)]

    def described(self) -> dict[str, str]:
        return {parameter.name: _named(meaning) for parameter, meaning in self.pairs}

    def call(self, truth: Truth, points: Array) -> Outcome:
        """With the outputs' entries in the formula's order."""
        slots, arguments, count = [], [], points.shape[1]
        for parameter, meaning in [*self.pairs, *((None, output) for output in self.returned)]:
            if isinstance(meaning, Quantity) and meaning in self.outputs:
                slots.append(Slot(parameter, meaning.shape, True, name=meaning.name))
                continue
            is_number = isinstance(meaning, float)
            arguments.append(np.full(count, meaning) if is_number else truth.input(meaning, points))  # type: ignore[arg-type]
            slots.append(Slot(parameter, arguments[-1].shape[1:], False, _is_whole(meaning)))
        outcome = self.function.call(slots, arguments, count)
        results = [slot for slot in slots if slot.is_result]
        parts = np.split(outcome.values, np.cumsum([slot.size for slot in results])[:-1])
        by_name = {slot.name: part for slot, part in zip(results, parts, strict=True)}
        return outcome._replace(values=np.vstack([by_name[q.name] for q in self.outputs]))


def _named(meaning: Meaning) -> str:
    return f"{meaning:g}" if isinstance(meaning, float) else meaning.name


def _is_whole(meaning: Meaning) -> bool:
    return meaning % 1 == 0 if isinstance(meaning, float) else meaning.integer


def bind(
    function: Function,
    formula: Formula,
    outputs: Sequence[Quantity],
    arguments: Sequence[Any] | Mapping[str, Any] | None,
) -> Binding:
    """By default as `generate` would, in the order of a list, or by the names of a mapping."""
    look_up = _dictionary(function, formula, outputs)
    if isinstance(arguments, Mapping):
        pairs = _by_name(function, arguments, look_up)
    elif arguments is not None:
        pairs = _by_position(function, [[look_up(word, True) for word in arguments]], outputs)
    else:
        pairs = _by_position(function, ways_to_call(formula), outputs)
    binding = Binding(function, pairs, outputs)
    for parameter, meaning in pairs:
        if parameter.is_whole and not _is_whole(meaning):
            raise InputError(
                f"{function.label}: the parameter {parameter.name} takes whole numbers, and would "
                f"get {binding.described()[parameter.name]}. Declare that with integer = true, or "
                "say what each parameter is with --arguments or --by-name"
            )
    room = int(function.returns) * (1 if function.has_result_parameters else len(outputs))
    if len(binding.returned) > room:
        raise InputError(
            f"{function.label}: nothing gives the output {binding.returned[room].name}; name its "
            "parameter in --arguments, or choose another with --output"
        )
    return binding


def _dictionary(
    function: Function, formula: Formula, outputs: Sequence[Quantity]
) -> Callable[[Any, bool], Any]:
    """Looks a word up. If it is not required, an unknown one gives None."""
    known: dict[str, Quantity] = {}
    for quantity in (*formula.inputs, *formula.declared):
        known |= {block.name: block for block in quantity.blocks}
        known |= {entry.name: entry for entry in quantity.entries()}
        known |= dict(zip(entry_labels(quantity), quantity.entries(), strict=True))
    wholes = [*formula.inputs, *formula.declared]
    wholes += outputs if function.has_result_parameters else ()
    known |= {quantity.name: quantity for quantity in reversed(wholes)}

    def loosely(name: str) -> str:
        """As generated code would spell it, and without case, as in Fortran."""
        return in_ascii(name).lower().rstrip("_")

    def look_up(word: Any, is_required: bool) -> Meaning | None:
        word = str(word).replace(" ", "")
        alike = [q for name, q in known.items() if loosely(name) == loosely(word)]
        if word in known or len({*alike}) == 1:
            return known.get(word) or alike[0]
        try:
            return float(word) if is_required else None
        except ValueError:
            hint = suggestion(word, dict.fromkeys(quantity.name for quantity in wholes))
            raise InputError(f"--arguments: {formula.name} has no input {word!r}; {hint}") from None

    return look_up


def _by_name(
    function: Function, given: Mapping[str, Any], look_up: Callable[[Any, bool], Any]
) -> list[tuple[Parameter, Meaning]]:
    if function.takes_anything:
        raise InputError(
            f"{function.label}: its parameters have no names; list the arguments in order"
        )
    names = [parameter.name for parameter in function.parameters]
    given = {key if key in names else key.lower(): value for key, value in given.items()}
    for key in given.keys() - {*names}:
        raise InputError(f"{function.label}: it has no parameter {key!r}; {suggestion(key, names)}")
    pairs = []
    for parameter in function.parameters:
        name = parameter.name
        if (meaning := look_up(given.get(name, name), name in given)) is not None:
            pairs.append((parameter, meaning))
        elif not parameter.is_optional:
            raise InputError(
                f"{function.label}: the formula has nothing called {name}; say what it is, as in "
                f"--arguments {name}=NAME or {name}=0"
            )
    return pairs


def _by_position(
    function: Function, lists: Sequence[Sequence[Meaning]], outputs: Sequence[Quantity]
) -> list[tuple[Parameter, Meaning]]:
    """The first list that fits, with any outputs that it lacks at its end."""
    parameters = function.parameters
    if function.takes_anything:
        return [(Parameter(f"argument {at + 1}"), meaning) for at, meaning in enumerate(lists[0])]
    fewest = sum(not parameter.is_optional for parameter in parameters)
    for meanings in lists:
        missing = [q for q in outputs if q not in meanings] * function.has_result_parameters
        for rest in (missing[1:], missing) if function.returns else (missing,):
            if fewest <= len(meanings) + len(rest) <= len(parameters):
                return list(zip(parameters, [*meanings, *rest], strict=False))
    wanted = map(_named, lists[0])
    results = [q.name for q in outputs if q not in lists[0]] * function.has_result_parameters
    then = f", with {', '.join(results)} returned or last" if results else ""
    raise InputError(
        f"{function.label}: it takes ({', '.join(p.name for p in parameters)}), and was to be "
        f"given ({', '.join(wanted)}){then}; say what each parameter is with --arguments"
    )

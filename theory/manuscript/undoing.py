"""An equation solved for a name that stands in it once, on the branch that authors mean.

That is the principal one, or the negative root for a quantity that is known to be negative.
"""

from hodochrone.theory.manuscript.terms import ONE, Term, function, names_in, number, of, product

_INVERSES = {name: f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
_INVERSES |= {"exp": "log"}
_INVERSES |= {inverse: name for name, inverse in _INVERSES.items()}


def solved(left: Term, right: Term, name: str, *, is_negative: bool = False) -> Term | None:
    side, value = (left, right) if name in names_in(left) else (right, left)
    if name in names_in(value):
        return None
    while side.kind not in ("symbol", "call"):
        places = [at for at, part in enumerate(side.parts) if name in names_in(part)]
        if len(places) != 1 or not (undone := _undone(side, places[0], value)):
            return None
        part = side.children[places[0]]
        is_root = side.kind == "power" and part.word == name and side.children[1] == number(2)
        side, value = part, of("negative", undone) if is_root and is_negative else undone
    return value if side.word == name else None


def _undone(term: Term, at: int, value: Term) -> Term | None:
    others = term.children[:at] + term.children[at + 1 :]
    match term.kind, at:
        case "sum", _:
            return of("sum", value, *(of("negative", other) for other in others))
        case "negative", _:
            return of("negative", value)
        case "product" | "dot", _:
            return of("fraction", value, product(*others))
        case "fraction", 0:
            return product(value, *others)
        case "fraction", 1:
            return of("fraction", *others, value)
        case "power", 0 if others[0] == number(2):
            return function("sqrt", value)
        case "power", 0:
            return of("power", value, of("fraction", ONE, *others))
        case "at", 0:
            return value
        case "function", 0 if term.word == "sqrt":
            return of("power", value, number(2))
        case "function", 0 if term.word in _INVERSES:
            return function(_INVERSES[term.word], value)
    return None

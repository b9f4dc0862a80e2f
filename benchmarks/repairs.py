"""Plant one slip in each of the true claims in claims/, and count those that `check` restores.

The planter shares no code with the search: it edits Python's syntax tree of the text. A claim is
*mended* if any repair comes in time, and *restored* if one of them gives back, at the place of the
slip, the function that stood there. Misses and redraws go to standard error.
"""

import argparse
import ast
import copy
import json
import random
import re
import statistics
import sys
import tempfile
import time
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import harness
from sympy.core.cache import clear_cache

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.formulas import Source, read_source
from hodochrone.theory.language.repair.search import repairs
from hodochrone.theory.proof.claim import Verdict
from hodochrone.theory.proof.judge import judge

FOLDER = Path(__file__).parent / "claims"
SECONDS = 10  # Of processor time, to read the file, refute the claim and search.
DRAWS = 6
RELATION = re.compile(r"\s*(<=|>=|!=|=(?![^()]*\))|<|>)\s*")  # Not the = in subs(f, x=0).
NAME = re.compile(r"[A-Za-z_]\w*")
# The arguments that are mathematics. The others name a variable, an order or a count.
OPEN_ARGUMENTS = {
    **dict.fromkeys(("diff", "sum", "limit", "series", "root", "stationary"), (0,)),
    "integrate": (0, 2, 3),
    "eye": (),
}
COFUNCTIONS = {"sin": "cos", "cos": "sin"}


@dataclass(frozen=True)
class Case:
    """One claim, with the symbols, unknown functions and formulas of its file."""

    name: str
    tables: dict[str, dict[str, Any]]
    claim: dict[str, Any]

    def texts(self) -> dict[str, str]:
        """The sides, the premises and the formulas that they use, by the places `repair` names."""
        texts = {side: self.claim[side] for side in ("left", "right")}
        texts |= {f"premise {n}": text for n, text in enumerate(self.claim["given"], start=1)}
        pending = list(texts.values())
        while pending:
            for name in NAME.findall(pending.pop()):
                if name in self.tables["formulas"] and f"formula {name}" not in texts:
                    texts[f"formula {name}"] = self.tables["formulas"][name]
                    pending.append(texts[f"formula {name}"])
        return texts

    def with_text(self, place: str, text: str) -> "Case":
        case = copy.deepcopy(self)
        match place.split():
            case ["formula", name]:
                case.tables["formulas"][name] = text
            case ["premise", number]:
                case.claim["given"][int(number) - 1] = text
            case _:
                case.claim[place] = text
        return case

    def read(self) -> Source:
        """Through a file, as a user's claim would come."""
        lines = [
            f"{table}.{name} = {as_toml(entry)}"
            for table, entries in self.tables.items()
            for name, entry in entries.items()
        ]
        lines.append(f"claims = [{as_toml(self.claim | {'name': self.name})}]")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "claim.toml"
            path.write_text("\n".join(lines), encoding="utf-8")
            return read_source(path)

    def verdict(self) -> Verdict:
        return judge(self.read().file.claims[self.name])


class Slip(NamedTuple):
    kind: str
    place: str
    text: str


class Outcome(NamedTuple):
    kind: str
    is_restored: bool
    is_mended: bool
    seconds: float


class Scope(NamedTuple):
    """The declared scalars that a claim uses, and its square matrices."""

    scalars: list[str]
    matrices: list[str]


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value)


def read_cases() -> Iterator[Case]:
    for path in sorted(FOLDER.glob("*.toml")):
        document = tomllib.loads(path.read_text(encoding="utf-8"))
        tables = {key: document.get(key, {}) for key in ("symbols", "functions", "formulas")}
        for claim in document["claims"]:
            given = [*document.get("given", []), *claim.get("given", [])]
            yield Case(f"{path.stem}: {claim['name']}", tables, claim | {"given": given})


def parse(text: str) -> ast.expr:
    return ast.parse(text.strip().replace("^", "**"), mode="eval").body


def write(node: ast.expr) -> str:
    return ast.unparse(node).replace(" ** ", "^").replace(" * ", "*").replace(" / ", "/")


def is_operation(node: ast.AST | None, *operators: type) -> bool:
    return isinstance(node, ast.BinOp | ast.UnaryOp) and isinstance(node.op, operators)


def is_call(node: ast.AST | None, *names: str) -> bool:
    return isinstance(node, ast.Call) and write(node.func) in names


def is_number(node: ast.expr) -> bool:
    return not NAME.search(write(node))


def is_symbol(node: ast.expr) -> bool:
    return isinstance(node, ast.Name | ast.Subscript)


def is_term(node: ast.expr, parent: ast.expr | None) -> bool:
    """A whole side, summand, argument, entry, numerator or denominator."""
    is_part = is_operation(parent, ast.Mult, ast.Pow, ast.USub) or isinstance(parent, ast.Attribute)
    if is_operation(node, ast.Add, ast.Sub) and is_operation(parent, ast.Add, ast.Sub):
        return False  # The a + b of a + b + c is a node, but no writer sees it as one.
    return not is_part and not isinstance(node, ast.List) and write(node) not in ("0", "inf")


def walk(node: ast.expr, parent: ast.expr | None = None) -> Iterator[tuple[ast.expr, Any]]:
    """Each part that a slip may replace, with its parent. An exponent goes with its power."""
    yield node, parent
    match node:
        case ast.BinOp(left=base, op=ast.Pow()):
            children = [base]
        case ast.BinOp():
            children = [node.left, node.right]
        case ast.UnaryOp(operand=child) | ast.Attribute(value=child):
            children = [child]
        case ast.Call():
            positions = OPEN_ARGUMENTS.get(write(node.func), range(len(node.args)))
            children = [node.args[at] for at in positions] + [key.value for key in node.keywords]
        case ast.List():
            children = node.elts
        case _:
            children = []
    for child in children:
        yield from walk(child, node)


# Each kind of slip gives the texts that may stand in the place of one node.


def signs(node: Any, parent: Any, scope: Scope) -> Iterator[str]:
    if is_operation(node, ast.Add, ast.Sub):
        other = "-" if is_operation(node, ast.Add) else "+"
        yield f"({write(node.left)}) {other} ({write(node.right)})"
    elif is_operation(node, ast.USub):
        yield write(node.operand)
    elif is_term(node, parent) and not write(node).startswith("-"):
        is_leading = is_operation(parent, ast.Add, ast.Sub) and node is parent.left
        if parent is None or is_leading:
            yield f"-{write(node)}"


def factors(node: Any, parent: Any, scope: Scope) -> Iterator[str]:
    if isinstance(node, ast.Constant) and node.value > 1:
        value = node.value
        yield from map(str, sorted({value - 1, value + 1, 2 * value, max(value // 2, 1)}))
    elif is_term(node, parent) and not is_operation(parent, ast.Div):
        text = f"({write(node)})" if is_operation(node, ast.Add, ast.Sub) else write(node)
        yield from (f"2*{text}", f"{text}/2", f"3*{text}", f"{text}/4")


def exponents(node: Any, parent: Any, scope: Scope) -> Iterator[str]:
    if is_operation(node, ast.Pow) and is_number(node.right):
        base, power = write(node.left), write(node.right)
        top, slash, bottom = power.partition("/")
        for step in (-1, 1):
            yield f"({base})^({int(top) + step * int(bottom or 1)}{slash}{bottom})"
    elif is_call(node, "sqrt"):
        yield write(node.args[0])
    elif (is_symbol(node) or is_call(node, "sin", "cos", "tan")) and (
        is_operation(parent, ast.Mult, ast.Div)
    ):
        yield f"{write(node)}^2"


def stray_symbols(node: Any, parent: Any, scope: Scope) -> Iterator[str]:
    if is_term(node, parent) and not is_operation(node, ast.Add, ast.Sub):
        yield from (f"{write(node)}{sign}{name}" for name in scope.scalars for sign in "*/")


def missing_symbols(node: Any, parent: Any, scope: Scope) -> Iterator[str]:
    """A symbol goes from a product or a quotient, and its power with it."""
    base = node.left if is_operation(node, ast.Pow) else node
    if is_symbol(base) and is_operation(parent, ast.Mult, ast.Div):
        yield "1"


def cofunctions(node: Any, parent: Any, scope: Scope) -> Iterator[str]:
    if is_call(node, *COFUNCTIONS):
        yield f"{COFUNCTIONS[node.func.id]}({write(node.args[0])})"


def transposes(node: Any, parent: Any, scope: Scope) -> Iterator[str]:
    if isinstance(node, ast.Attribute) and node.attr == "T":
        yield write(node.value)
    elif write(node) in scope.matrices and not isinstance(parent, ast.Attribute):
        yield f"{write(node)}.T"


KINDS: dict[str, Callable[[Any, Any, Scope], Iterator[str]]] = {
    "A sign": signs,
    "A small factor": factors,
    "An exponent": exponents,
    "A stray symbol": stray_symbols,
    "A missing symbol": missing_symbols,
    "sin for cos": cofunctions,
    "A transpose": transposes,
}
SHARES = {"A stray symbol": 0.5, "A missing symbol": 0.5}  # Together they count as one kind.


class Swap(ast.NodeTransformer):
    """Put in one node, and leave no factor or exponent of 1 to show where."""

    def __init__(self, old: ast.expr, new: ast.expr) -> None:
        self.old, self.new = old, new

    def visit(self, node: Any) -> Any:
        node = self.new if node is self.old else self.generic_visit(node)
        if is_operation(node, ast.Mult, ast.Div, ast.Pow) and write(node.right) == "1":
            return node.left
        if is_operation(node, ast.Mult) and write(node.left) == "1":
            return node.right
        return node


def scope_of(case: Case) -> Scope:
    used = set(NAME.findall(" ".join(case.texts().values())))
    symbols = {name: entry for name, entry in case.tables["symbols"].items() if name in used}
    scalars = [name for name, entry in symbols.items() if not entry.keys() & {"shape", "integer"}]
    matrices = [
        name
        for name, entry in symbols.items()
        if len(entry.get("shape", [])) == 2 and not entry.get("symmetric")
    ]
    matrices += [name for name, text in case.tables["formulas"].items() if text.startswith("[[")]
    return Scope(scalars, matrices)


def sites(case: Case, kind: str) -> dict[str, list[tuple[int, int, list[str]]]]:
    """By place: the side of a premise, the number of a node in it, and what may replace that."""
    found: dict[str, list[tuple[int, int, list[str]]]] = {}
    scope = scope_of(case)
    for place, text in case.texts().items():
        for side, part in enumerate(RELATION.split(text)[::2]):
            for number, (node, parent) in enumerate(walk(parse(part))):
                if options := list(KINDS[kind](node, parent, scope)):
                    found.setdefault(place, []).append((side, number, options))
    return found


def plant(case: Case, weights: dict[str, float], rng: random.Random) -> Slip:
    """Draw a kind, then a place, then a node there, and then its replacement."""
    possible = {kind: found for kind in KINDS if (found := sites(case, kind))}
    [kind] = rng.choices(list(possible), [weights[kind] for kind in possible])
    place = rng.choice(list(possible[kind]))
    side, number, options = rng.choice(possible[kind][place])
    parts = RELATION.split(case.texts()[place])
    tree = parse(parts[2 * side])
    node, _ = list(walk(tree))[number]
    parts[2 * side] = write(Swap(node, parse(rng.choice(options))).visit(tree))
    return Slip(kind, place, " ".join(parts))


def is_original(case: Case, place: str, text: str) -> bool:
    """Whether the text is the function that stood there. In a premise, each side must be."""
    old, new = RELATION.split(case.texts()[place]), RELATION.split(text)
    if old[1::2] != new[1::2]:
        return False
    for left, right in zip(old[::2], new[::2], strict=True):
        if write(parse(left)) == write(parse(right)):
            continue
        claim = {"left": left, "right": right, "complex": case.claim.get("complex", False)}
        # The premises must not be what makes the two equal. But without them diff(t, x) is 0.
        try:
            alone = replace(case, claim=claim).verdict()
            if place.startswith("premise") or not case.claim["given"]:
                is_same = alone.holds
            else:
                tied = replace(case, claim=claim | {"given": case.claim["given"]})
                is_same = alone.kind != "refuted" and tied.verdict().holds
        except InputError:
            return False
        if not is_same:
            return False
    return True


def report(heading: str, case: Case, slip: Slip, *more: str) -> None:
    lines = [
        f"{heading} | {case.name} | {slip.kind}, {slip.place}",
        f"true:    {case.texts()[slip.place]}",
        f"slipped: {slip.text}",
    ]
    print(*lines, *more, sep="\n    ", file=sys.stderr, flush=True)


def attempt(case: Case, slip: Slip) -> Outcome | str:
    """The outcome of the search, or else why the slip must be drawn again."""
    clear_cache()  # A user's run has not just judged the true claim.
    start = time.process_time()
    try:
        file, derivation, statements = case.with_text(slip.place, slip.text).read()
    except InputError as error:
        report("Redrawn, unreadable", case, slip, str(error))
        return "unreadable"
    verdict = judge(file.claims[case.name])
    if verdict.kind != "refuted":
        report(f"Redrawn, {verdict.kind}", case, slip, verdict.reason, *verdict.warnings)
        return verdict.kind
    found = list(repairs(derivation, statements[case.name], verdict))
    seconds = time.process_time() - start
    is_mended = bool(found) and seconds <= SECONDS
    is_restored = is_mended and any(
        place == slip.place and is_original(case, place, new) for place, _, _, new, _ in found
    )
    if not is_restored:
        heading = "Only mended" if is_mended else "Too late" if found else "No repair"
        offers = [f"offered, {place}: {new}" for place, _, _, new, _ in found]
        report(f"{heading}, {seconds:.1f} s", case, slip, *offers)
    return Outcome(slip.kind, is_restored, is_mended, seconds)


def row(label: str, outcomes: list[Outcome]) -> tuple[object, ...]:
    seconds = [outcome.seconds for outcome in outcomes]
    restored = sum(outcome.is_restored for outcome in outcomes)
    mended = sum(outcome.is_mended for outcome in outcomes)
    times = (statistics.median(seconds), max(seconds))
    return label, len(outcomes), restored, mended, *(f"{value:.1f}" for value in times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=3)
    parser.add_argument("--only", default="", metavar="TEXT", help="in 'file: name of the claim'")
    arguments = parser.parse_args()
    cases = list(read_cases())
    # A kind that few claims allow is drawn more often in those, to even out the shares.
    weights = {
        kind: SHARES.get(kind, 1) / sum(bool(sites(case, kind)) for case in cases) for kind in KINDS
    }
    if not (cases := [case for case in cases if arguments.only in case.name]):
        parser.error(f"no claim has {arguments.only!r} in its name")
    outcomes: list[Outcome] = []
    redraws: Counter[str] = Counter()
    for case in cases:
        if not (verdict := case.verdict()).holds:
            sys.exit(f"{case.name} is {verdict.kind} as written: {verdict.reason}")
        rng = random.Random(f"{arguments.seed} {case.name}")  # The same slip with --only.
        for _ in range(DRAWS):
            if isinstance(outcome := attempt(case, plant(case, weights, rng)), Outcome):
                outcomes.append(outcome)
                break
            redraws[outcome] += 1
    groups = {kind: [outcome for outcome in outcomes if outcome.kind == kind] for kind in KINDS}
    harness.print_table(
        ["Slip", "Planted", "Restored", "Mended", "Median, s", "Greatest, s"],
        [row(label, group) for label, group in (groups | {"All": outcomes}).items() if group],
    )
    restored = sum(outcome.is_restored for outcome in outcomes)
    causes = ", ".join(f"{count} {cause}" for cause, count in redraws.most_common())
    print(f"Restored within {SECONDS} s: {restored} of {len(cases)}.")
    print(f"Redraws: {redraws.total()}" + (f" ({causes})" if causes else ""))
    print(f"Claims in which no slip was refuted: {len(cases) - len(outcomes)}")


if __name__ == "__main__":
    main()

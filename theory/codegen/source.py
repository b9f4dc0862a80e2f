"""From formulas to the text of source files."""

from collections.abc import Iterable, Sequence
from typing import Any

from hodochrone.theory.codegen.c import C, c_file
from hodochrone.theory.codegen.fortran import Fortran, fortran_file
from hodochrone.theory.codegen.latex import latex_lines
from hodochrone.theory.codegen.listing import Listing
from hodochrone.theory.codegen.matlab import Matlab
from hodochrone.theory.codegen.python import NumPy, numpy_file
from hodochrone.theory.codegen.routine import NOTICE, Routine, has_derivatives
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.formula import Formula
from hodochrone.theory.formulas.registry import catalogue
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.language.user import formula_of
from hodochrone.theory.language.workspace import within
from hodochrone.theory.program.literals import DOUBLE, SINGLE, Format

LANGUAGES = ("c", "fortran", "matlab", "octave", "numpy", "latex")
COLLECTION = "hodochrone_formulas"

_PRECISIONS = {precision.name: precision for precision in (DOUBLE, SINGLE)}


def as_formula(subject: Any) -> Formula:
    """A `Formula` as it is, that of a name in the catalogue, or that of a SymPy expression."""
    if isinstance(subject, Formula):
        return subject
    return catalogue[subject] if isinstance(subject, str) else formula_of(subject)


def generate(
    formulas: Any, language: str, *, precision: str = "double", jacobian: bool = False
) -> str:
    """Source code, as the text of one file.

    Parameters
    ----------
    formulas
        A `Formula`, a name from the catalogue, a SymPy scalar or matrix, or a list of these.
        An expression becomes a function ``formula`` of its symbols in alphabetical order; use
        `hodochrone.theory.formula_of` to give it a name, an order and units.
    language
        ``c``, ``fortran``, ``matlab``, ``octave``, ``numpy`` or ``latex``.
    precision
        ``double`` or ``single``.
    jacobian
        Adds a function ``NAME_jacobian``, which returns the outputs and then their derivatives
        by the inputs. In MATLAB, ``NAME`` itself gets this last output.

    Raises
    ------
    FormulaError
        For a function that cannot be compiled, a constant outside the range of the precision, or
        several formulas in MATLAB, which need `generate_files`.
    """
    text, *more = generate_files(
        formulas, language, precision=precision, jacobian=jacobian
    ).values()
    if more:
        raise FormulaError("MATLAB takes one function a file; write several with generate_files")
    return text


def generate_files(
    formulas: Any, language: str, *, precision: str = "double", jacobian: bool = False
) -> dict[str, str]:
    """As `generate`, by file name: a file for each formula in MATLAB, and else one for all."""
    language = _one_of(LANGUAGES, language, "language")
    form = _PRECISIONS[_one_of(_PRECISIONS, precision, "precision")]
    is_many = isinstance(formulas, Iterable) and not isinstance(formulas, str)
    subjects = formulas if is_many and not hasattr(formulas, "is_Matrix") else [formulas]
    chosen = [as_formula(subject) for subject in subjects]
    if not chosen:
        raise FormulaError("there is no formula to write")
    files = _files(chosen, language, form, jacobian)
    return {name: "\n".join(lines) + "\n" for name, lines in files.items()}


def _one_of(known: Iterable[str], word: str, kind: str) -> str:
    if word.lower() not in known:
        raise FormulaError(f"there is no {kind} {word!r}; {suggestion(word, known)}")
    return word.lower()


def _files(
    formulas: list[Formula], language: str, precision: Format, jacobian: bool
) -> dict[str, list[str]]:
    if language in ("matlab", "octave"):
        listings = _listings(Matlab, formulas, precision, [jacobian])
        return {f"{listing.name}.m": listing.lines() for listing in listings}
    stem = formulas[0].name if len(formulas) == 1 else COLLECTION
    variants = [False, True] if jacobian else [False]
    if language == "fortran":
        wanted = f"{stem[:50]}_module" if len(formulas) == 1 else stem
        module = Fortran.namespace().claim(wanted)
        listings = _listings(Fortran, formulas, precision, variants, module)
        return {f"{module}.f90": fortran_file(listings, module)}
    stem = NumPy.namespace("numpy").claim(stem)
    if language == "c":
        return {f"{stem}.c": c_file(_listings(C, formulas, precision, variants))}
    if language == "numpy":
        return {f"{stem}.py": numpy_file(_listings(NumPy, formulas, precision, variants))}
    lines = [f"% {NOTICE}"]
    for formula in formulas:
        with within(formula.name):
            lines += ["", *latex_lines(formula, jacobian)]
    return {f"{stem}.tex": lines}


def _listings(
    kind: type[Listing],
    formulas: Sequence[Formula],
    precision: Format,
    variants: Sequence[bool],
    *outer: str,
) -> list[Listing]:
    """A function for each formula and each variant: without the Jacobian, or with it."""
    routines, wanted = [], []
    for formula in formulas:
        for index, variant in enumerate(variants if has_derivatives(formula) else variants[:1]):
            with within(formula.name):
                routines.append(Routine.of(formula, with_jacobian=variant))
            wanted.append(formula.name + "_jacobian" * index)
    taken = (*kind.library, *kind.reserved_for(routines), *outer)
    names = kind.namespace(*taken, names_files=kind is Matlab).claim_all(wanted)
    listings = []
    for routine, name in zip(routines, names, strict=True):
        with within(routine.formula.name):
            listings.append(kind(routine, name, precision, *outer))
    return listings

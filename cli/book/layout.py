"""A book as one self-contained HTML page, and its mathematics as a LaTeX document."""

import base64
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from pylatexenc.latexencode import unicode_to_latex

from hodochrone.cli import findings, manuscripts, slips, verdicts
from hodochrone.cli.book import mathml
from hodochrone.cli.book.contents import Book
from hodochrone.theory import catalogue
from hodochrone.theory.display.layout import aligned_latex, shape_label, unit_label
from hodochrone.theory.display.printing import as_latex
from hodochrone.theory.manuscript.typesetting import typeset
from hodochrone.theory.proof.claim import Claim, Verdict
from hodochrone.theory.proof.leading import short_text

ASSETS = Path(__file__).parent / "assets"
# Past this many characters of LaTeX, a symbol's value explains nothing.
LONGEST_MEANING = 600


def _data_url(content: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _meanings(claim: Claim) -> str:
    """What the theory puts for the symbols of a claim, as far as that is short enough to read."""
    short = [
        (quantity.symbol, value)
        for quantity, value in claim.steps
        if len(as_latex(value, claim.quantities)) <= LONGEST_MEANING
    ]
    return aligned_latex(short, claim.quantities) if short else ""


def _leading_error(verdict: Verdict, claim: Claim) -> str:
    error = verdict.leading_error
    return as_latex(error, claim.quantities) if error is not None and short_text(error) else ""


_SHARED: Mapping[str, Any] = {
    "counterexample": verdicts.counterexample_lines,
    "first_change": slips.first_change,
    "details": manuscripts.details,
    "finding_kind": slips.kind,
    "finding_label": slips.label,
    "grounds": manuscripts.grounds,
    "headline": slips.headline,
    "inheritors": slips.inheritors,
    "leading_error": _leading_error,
    "meanings": _meanings,
    "misfit": findings.misfit,
    "origin": catalogue.origin,
    "other_readings": slips.other_readings,
    "readings": slips.readings,
    "review_label": manuscripts.label,
    "review_tally": manuscripts.tally,
    "shape": shape_label,
    "symbol": lambda quantity: as_latex(quantity.symbol, [quantity]),
    "tally": slips.tally,
    "typeset": typeset,
    "unit": unit_label,
    "verdict_label": verdicts.label,
}


def _rendered(template: str, book: Book, filters: Mapping[str, Any], **settings: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **settings,
    )
    environment.filters.update({**_SHARED, **filters})
    return environment.get_template(template).render(book=book, version=version("hodochrone"))


def as_html(book: Book) -> str:
    filters = {
        "aligned": mathml.aligned,
        "inline": mathml.inline,
        "prose": mathml.prose,
        "png": lambda content: _data_url(content, "image/png"),
        "font": lambda name: _data_url((ASSETS / name).read_bytes(), "font/woff2"),
    }
    return _rendered("book.html", book, filters, autoescape=True)


def as_latex_document(book: Book) -> str:
    """Every value is escaped as text, unless the template marks it as mathematics."""

    def escaped(value: Any) -> str:
        if isinstance(value, Markup):
            return str(value)
        return unicode_to_latex(
            " ".join(str(value).split()), unknown_char_policy="replace", unknown_char_warning=False
        )

    return _rendered(
        "book.tex",
        book,
        {"mathematics": Markup},
        finalize=escaped,
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
    )

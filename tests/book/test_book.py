import os

import pytest
from playwright.sync_api import sync_playwright

from hodochrone.cli.book import mathml
from hodochrone.cli.main import main
from hodochrone.theory import catalogue
from support import tool

HOSTILE = r"<script>document.title='run'</script> \input{x} 50% & $"
FILE = f"""
[symbols]
x = {{ range = [0, 1], unit = "km" }}
t_0 = {{ range = [1, 2] }}
[formulas]
long_one = "{" + ".join(f"sin({n}*t_0)" for n in range(1, 9))}"
[[claims]]
name = '''{HOSTILE} '''
left = "x"
right = "2*x"
[[claims]]
left = "x*t_0"
right = "x^2"
"""
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    (folder / "mine.toml").write_text(FILE)
    names = ["ursin-1", "ursin-31", "vanelle-19", "--from", str(folder / "mine.toml")]
    with pytest.raises(SystemExit) as stop:
        main(["report", *names, "--out", str(folder / "new" / "out")])
    assert not stop.value.code
    return folder / "new" / "out"


def test_in_a_browser_at_desktop_and_phone_width(book):
    chromium = tool("chromium")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=QUIET, chromium_sandbox=not is_root
        )
        page, requests, errors = browser.new_page(offline=True), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.goto((book / "index.html").as_uri())

        assert page.locator("#corrections a").all_inner_texts()[:2] == ["ursin-1", "vanelle-19"]
        assert "refuted" in page.locator("#vanelle-19 header").inner_text()
        assert "proved" in page.locator("#ursin-31 header").inner_text()
        assert HOSTILE in page.locator("#file-1-1 h3").inner_text()
        assert page.locator("script").count() == 0
        assert page.evaluate("document.fonts.load('1em \"Book Math\"').then(f => f.length)") == 1
        above, below = (
            part.bounding_box()
            for part in page.locator("#vanelle-19 mfrac").first.locator("> *").all()
        )
        assert above["y"] + above["height"] <= below["y"]

        links = page.eval_on_selector_all("a", "all => all.map(a => a.getAttribute('href'))")
        assert all(page.locator(f"[id='{link[1:]}']").count() == 1 for link in set(links))
        page.click("#ursin-31 a[href='#vertical_slowness']")
        assert page.locator("#vertical_slowness").is_visible()

        page.eval_on_selector_all("details", "all => all.forEach(d => d.open = true)")
        for width in (1400, 375):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        browser.close()
    assert [url for url in requests if not url.startswith("data:")] == [
        (book / "index.html").as_uri()
    ]
    assert not errors


def test_latex_holds_the_live_mathematics_and_keeps_text_as_text(book):
    document = (book / "book.tex").read_text(encoding="ascii")
    assert catalogue["ss_nip_curvature_2d"].latex() in document
    assert r"\input{x}" not in document
    assert r"50\% \& \$" in document


def test_a_likely_misprint_is_warned_of(book):
    for name in ("index.html", "book.tex"):
        assert "has no unit, and is read in km" in (book / name).read_text(encoding="utf-8")


def test_every_formula_converts_whole():
    for formula in catalogue.values():
        markup = mathml.aligned(formula.latex())
        assert "\\" not in markup, formula.name
        assert "&amp;" not in markup, formula.name


def test_markup_in_mathematics_and_prose_stays_text():
    assert "<b>" not in mathml.inline(r"\text{<b>x} \href{javascript:x}{y}")
    assert "javascript" not in mathml.inline(r"\href{javascript:x}{y}")
    assert mathml.prose("<b> K_NIP") == "&lt;b&gt; <i>K</i><sub>NIP</sub>"


def test_bad_input_writes_nothing(cli, tmp_path):
    assert cli("report", "--from", tmp_path / "absent.toml", "--out", tmp_path / "a").status == 2
    assert "did you mean ursin" in cli("report", "usrin", "--out", tmp_path / "a").err
    assert not list(tmp_path.iterdir())

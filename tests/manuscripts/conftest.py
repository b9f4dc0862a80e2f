import json
from textwrap import dedent

import pytest

from hodochrone.numerics.files.tex.document import read_manuscript


@pytest.fixture
def tex(tmp_path):
    """Write a file, by default paper.tex, and give its path."""

    def write(text, name="paper.tex"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write


@pytest.fixture
def paper_of(tex):
    return lambda text: read_manuscript(tex(text)).paper


@pytest.fixture
def checked(cli, monkeypatch):
    """The JSON of `hodochrone check` by name. It runs in this process alone."""
    monkeypatch.setattr("hodochrone.derivations.jobs.usual_workers", lambda: 1)

    def run(path, *options):
        result = cli("check", path, "--json", *options)
        records = {record["name"]: record for record in json.loads(result.out)}
        assert result.status == any(r["verdict"] == "refuted" for r in records.values())
        return records

    return run

"""The layered models in which the formulas are held against rays."""

from functools import cache
from pathlib import Path

from hodochrone.numerics.files import read_model
from hodochrone.numerics.rays import Model


@cache
def built_in_models() -> dict[str, Model]:
    paths = sorted(Path(__file__).parent.glob("*.toml"))
    return {path.stem: read_model(path) for path in paths}

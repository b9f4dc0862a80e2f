"""The catalogue's formulas on arrays that keep their horizontal axes, even on a line."""

import warnings
from typing import Any

from hodochrone.numerics.evaluate.lambdified import UndefinedWarning, lambdify
from hodochrone.numerics.shear.basis import Array


def quietly(name: str, **inputs: Any) -> Any:
    """Call a formula, ignoring spare inputs. The caller gives undefined elements their status."""
    function = lambdify(name)
    with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
        return function(**{q.name: inputs[q.name] for q in function.formula.inputs})


def evaluate(stem: str, axes: int, **inputs: Array) -> dict[str, Array]:
    """The ``_2d`` form if there is one horizontal axis, and the ``_3d`` form if there are two."""
    name = f"{stem}_{axes + 1}d"
    if axes == 1:
        inputs = {key: v.reshape(v.shape[: v.ndim - _rank(key)]) for key, v in inputs.items()}
    results = quietly(name, **inputs)
    names = [quantity.name for quantity, _ in lambdify(name).formula.outputs]
    outputs = dict(zip(names, results if len(names) > 1 else [results], strict=True))
    if axes == 1:
        return {key: v.reshape(v.shape + (1,) * _rank(key)) for key, v in outputs.items()}
    return outputs


def _rank(name: str) -> int:
    """How many horizontal axes a quantity has, by the catalogue's names."""
    return {"p": 1, "dx": 1, "m": 2}.get(name.partition("_")[0], 0)

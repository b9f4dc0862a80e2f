"""The catalogue's formulas on arrays that keep their horizontal axes, even on a line."""

from hodochrone.numerics.attributes.relations import evaluate
from hodochrone.numerics.evaluate.lambdified import lambdify
from hodochrone.numerics.shear.basis import Array


def evaluate_on_axes(stem: str, axes: int, **inputs: Array) -> dict[str, Array]:
    """The ``_2d`` form if there is one horizontal axis, and the ``_3d`` form if there are two."""
    name = f"{stem}_{axes + 1}d"
    if axes == 1:
        inputs = {key: v.reshape(v.shape[: v.ndim - _rank(key)]) for key, v in inputs.items()}
    results = evaluate(name, **inputs)
    names = [quantity.name for quantity, _ in lambdify(name).formula.outputs]
    outputs = dict(zip(names, results if len(names) > 1 else [results], strict=True))
    if axes == 1:
        return {key: v.reshape(v.shape + (1,) * _rank(key)) for key, v in outputs.items()}
    return outputs


def _rank(name: str) -> int:
    """How many horizontal axes a quantity has, by the catalogue's names."""
    return {"p": 1, "dx": 1, "m": 2}.get(name.partition("_")[0], 0)

"""The one way to run a graph, in any arithmetic."""

from collections.abc import Callable, Container, Iterable, Sequence
from functools import partial
from typing import Any

from hodochrone.theory.program.graph import Graph, Loop, Node

Arithmetic = Callable[[Node], Callable[..., Any]]
"""For a node, the function of its arguments' values. That of a constant takes none. That of a loop
first gets its body, which is a function of the variable and the parameters."""

Values = dict[int, Any]
"""By position in the graph."""

_Step = tuple[int, Callable[..., Any], tuple[int, ...], bool]


class Evaluator:
    """Computes the ``roots`` of a graph, and all that they rest on.

    The operations in ``lazy`` get a function in place of each argument, and call those they need.
    A call takes the values of the ``given`` nodes, which by default are the inputs.
    """

    def __init__(
        self,
        graph: Graph,
        roots: Sequence[int],
        arithmetic: Arithmetic,
        lazy: Container[str] = (),
        given: Sequence[int] = (),
    ) -> None:
        self._graph, self._roots, self._lazy, self._given = graph, roots, lazy, given
        self._steps: dict[int, _Step] = {}
        for at in graph.needed_by(roots, given=given):
            if (node := graph.nodes[at]).operation != "input" and at not in given:
                function = arithmetic(node)
                if isinstance(loop := node.value, Loop):
                    body = Evaluator(graph, loop.results, arithmetic, lazy, loop.given)
                    function = partial(function, body)
                self._steps[at] = at, function, node.arguments, node.operation in lazy
        self._plan = self._plan_for(roots) if lazy else list(self._steps.values())
        self._deferred_plans: dict[int, list[_Step]] = {}

    def __call__(self, *inputs: Any) -> list[Any]:
        """The value of each root."""
        known = zip(self._given, inputs, strict=True) if self._given else enumerate(inputs)
        values = self._run(self._plan, dict(known))
        return [values[at] for at in self._roots]

    def values(self, known: Values) -> Values:
        """The ``known`` values, which hold at least the inputs, and every one that was computed."""
        return self._run(self._plan, dict(known))

    def _plan_for(self, roots: Iterable[int]) -> list[_Step]:
        positions = self._graph.needed_by(roots, self._lazy, self._given)
        return [self._steps[at] for at in positions if at in self._steps]

    def _run(self, plan: list[_Step], values: Values) -> Values:
        for at, function, arguments, is_lazy in plan:
            if at in values:
                continue
            if is_lazy:
                values[at] = function(*(partial(self._deferred, a, values) for a in arguments))
            elif len(arguments) == 2:  # Most steps are, and a list would slow mpmath by a fifth.
                values[at] = function(values[arguments[0]], values[arguments[1]])
            else:
                values[at] = function(*[values[a] for a in arguments])
        return values

    def _deferred(self, at: int, values: Values) -> Any:
        if at not in self._deferred_plans:
            self._deferred_plans[at] = self._plan_for([at])
        return self._run(self._deferred_plans[at], values)[at]

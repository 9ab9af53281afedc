"""What a tree is about: a function on one piece of the set."""

from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial
from typing import Any

from exactub._core.errors import LimitError, VerificationError
from exactub._minimum.proof.identity import ScaledPiece
from exactub._minimum.proof.piece import Piece
from exactub._poly.algebra import Expanded, context, to_mpoly
from exactub._poly.formulas.calculus import Gradient, continued, gradient
from exactub._poly.formulas.formula import Function, function_of, node_of
from exactub._poly.formulas.tree import Node, as_written
from exactub._poly.polynomial import Polynomial
from exactub._standin.terms import in_own_variables

_KEPT = 4  # results of each kind that a search may ask for again


class Differentiable:
    """A function or a constraint, for intervals. Its `tree` equals it wherever it has a value."""

    def __init__(self, node: Node, is_equation: bool = False) -> None:
        self.tree = continued(as_written(node))
        self.is_equation = is_equation

    @cached_property
    def gradient(self) -> Gradient | None:
        """It is None if it is past the limits."""
        try:
            return gradient(self.tree)
        except LimitError:
            return None


class Subproblem:
    """f on a piece. It keeps what was computed for it, which a search and its last check share."""

    def __init__(self, f: Function, piece: Piece) -> None:
        self.f = f
        self.piece = piece
        self.checked: dict[Any, Fraction | float] = {}
        self.provers: dict[Any, Any] = {}
        self.scaled = lru_cache(_KEPT)(partial(ScaledPiece, piece, with_sides=True))
        self.with_objective = cache(self._with_objective)

    @cached_property
    def root(self) -> Node:
        return node_of(self.f)

    @cached_property
    def objective(self) -> Differentiable:
        return Differentiable(self.root)

    @cached_property
    def constraints(self) -> list[Differentiable]:
        """The piece's inequalities, its equations and its formulas. Certificates refer to their order."""
        leaves = [(g, False) for g in self.piece.inequalities] + [(h, True) for h in self.piece.equations]
        own = [(Expanded.of_mpoly(poly), is_equation) for poly, is_equation in leaves]
        return [Differentiable(*each) for each in [*own, *self.piece.formulas]]

    @cached_property
    def poly(self) -> Any:
        """f in FLINT's form, for a reason that needs it to be a polynomial."""
        if not isinstance(self.f, Polynomial):
            raise VerificationError("it takes a formula for a polynomial")
        return to_mpoly(self.f)

    def _with_objective(self, f: Function) -> "Subproblem":
        other = Subproblem(f, self.piece)
        other.scaled = self.scaled
        return other

    @cached_property
    def parts(self) -> list[tuple[tuple[int, ...], "Subproblem"]]:
        """Functions in separate variables that add up to f, each after the numbers of its variables.

        Each keeps only what makes its variables discrete. Certificates refer to their order.
        """
        parts = []
        for axes, node in in_own_variables(self.root):
            values = {i: self.piece.values[j] for i, j in enumerate(axes) if j in self.piece.values}
            f = function_of([self.f.variables[j] for j in axes], node)
            integers = frozenset(i for i, j in enumerate(axes) if j in self.piece.integers)
            parts.append((axes, Subproblem(f, replace(Piece.of_values(context(len(axes)), values), integers=integers))))
        return sorted(parts, key=lambda part: part[0])

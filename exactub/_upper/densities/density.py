"""The density that attains a bound, as users see it.

Checking a certificate needs no reader, sampler or plot, so those are imported only by the methods that use them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice
from typing import Any

from exactub._core.arrays import Floats
from exactub._core.errors import InputError, quote, shortened
from exactub._core.numbers import floats, to_fraction
from exactub._core.output.card import Card, Line
from exactub._core.pickling import public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import is_integer
from exactub._core.rounding import GUARD
from exactub._domains.domain import Domain
from exactub._domains.factors import factor_of
from exactub._domains.irrational import has_irrational_ends, near_box, placement_of, standard_position, stretch_of
from exactub._domains.sets.box import FLOAT_BITS
from exactub._poly.algebra import context
from exactub._poly.formulas.formula import Function, function_of, node_of
from exactub._poly.formulas.tree import substituted
from exactub._poly.formulas.values import ZERO
from exactub._poly.names import listed
from exactub._poly.polynomial import Polynomial, from_mpoly, from_terms
from exactub._poly.terms import monomial
from exactub._problems.problem import Problem
from exactub._problems.restriction import positions_of, spread
from exactub._upper.families.catalog import FAMILIES
from exactub._upper.families.contract import ExactDensity, Family
from exactub._upper.families.symmetric import SymmetricDensity
from exactub._upper.means import means_of

_USUAL_DPS = 30
_FLOAT_DPS = 15
_ATTEMPTS = 4  # at a mean, each with twice the precision


def on_near_box(density: ExactDensity, domain: Domain, bits: int) -> ExactDensity:
    """Move a density from the standard position to a rational box just inside a domain with irrational ends."""
    return density.space.on_box(density, near_box(domain, bits)) if has_irrational_ends(domain) else density


@public()
@dataclass(frozen=True, repr=False)
class Density:
    """The probability density h = w·g² / ∫ w·g² under which the mean of f proves the bound.

    It is a density with respect to the domain's measure. Where the lowest eigenvalue repeats, h is not unique; this
    is then one eigenvector's, from the first symmetry block that has one, and the same on every run.

    `g`, `weight` and `to_sympy` are exact. The rest but `expectation` is in float64, and accurate at any order.
    """

    _exact: ExactDensity  # on the standard position of the domain, or of the factors that f uses
    _family: Family = field(compare=False)
    _domain: Domain
    _variables: tuple[str, ...]
    _dps: int = field(default=_USUAL_DPS, compare=False)

    def __repr__(self) -> str:
        return f"<Density on {self._domain!r}>"

    def _repr_html_(self) -> str:
        space = self._exact.space
        lines: list[Line] = [("domain", f"{shortened(repr(self._domain))} in {listed(self._variables)}")]
        lines.append(("family", f"{self._family.name}, of order {space.order}"))
        lines.append(("to see it", "plot(), sample(size), marginal(variable), to_sympy()"))
        return Card("Density", lines).html()

    @property
    def _axes(self) -> list[int]:
        return positions_of(self._exact.space.f.variables, among=self._variables)

    def _in_all_variables(self, p: Polynomial) -> Polynomial:
        axes, n = self._axes, len(self._variables)
        return p if len(axes) == n else from_terms(self._variables, {spread(k, axes, n): c for k, c in p.terms.items()})

    def _placed(self, p: Polynomial) -> Function:
        """Return a polynomial on the standard position as a function on the domain."""
        p = self._in_all_variables(p)
        if not has_irrational_ends(self._domain):
            return p
        images = placement_of(self._domain, inverse=True)
        return function_of(p.variables, substituted(node_of(p), images, context(len(images))))

    @property
    @entry_point
    def g(self) -> Function:
        """The polynomial g in the problem's variables. It is scaled so that its largest coefficient is near 1.

        On a box with irrational ends its coefficients are irrational too, so it is a `Formula`.
        """
        return self._placed(self._exact.g)

    @property
    def weight(self) -> Function:
        """The polynomial w. It is a product of constraints for schmuedgen and handelman, ±q for ratio, and else 1."""
        return self._placed(self._exact.space.weight)

    @entry_point
    def to_sympy(self) -> Any:
        """Return h exactly, as a number times w·g²."""
        from exactub._problems.integrals import integral_of

        square = self._in_all_variables(from_mpoly(self._exact.space.f.variables, self._exact.unnormalised.poly))
        total = integral_of(Problem(square, standard_position(self._domain))) * stretch_of(self._domain)
        return self.weight.to_sympy() * self.g.to_sympy() ** 2 / total

    @entry_point
    def expectation(self, f: Any) -> Fraction:
        """Return the mean under h of a function in the problem's variables.

        It is exact for a rational polynomial, or one in pieces, on a rational domain. Otherwise it has more correct
        digits than the bound, unless it is very near 0; it may be off to either side.
        """
        from exactub._problems.posing.pose import pose

        return self._mean_of(pose(f, self._domain, self._variables).f, self._dps)

    def _mean_of(self, f: Function, dps: int) -> Fraction:
        mean = ZERO
        for mean in islice(means_of(self._exact, Problem(f, self._domain), dps), _ATTEMPTS):
            if mean.radius * 10 ** (dps + GUARD + 1) <= mean.size:
                break
        return to_fraction(mean.middle)

    @entry_point
    def mean(self) -> Floats:
        """Return the mean point, in an array of shape (n,)."""
        n = len(self._variables)
        coordinates = (from_terms(self._variables, {monomial(n, i): Fraction(1)}) for i in range(n))
        return floats([self._mean_of(x, _FLOAT_DPS) for x in coordinates])

    @cached_property
    def _floats(self) -> Any:
        from exactub._upper.densities.floats import WithUnusedVariables, in_floats
        from exactub._upper.densities.symmetric import InPowerSums

        exact = on_near_box(self._exact, factor_of(self._domain, self._axes), FLOAT_BITS)
        used = InPowerSums(exact) if isinstance(exact, SymmetricDensity) else in_floats(exact)
        if len(self._axes) == len(self._variables):
            return used
        return WithUnusedVariables(self._variables, near_box(self._domain, FLOAT_BITS), self._axes, used)

    @entry_point
    def __call__(self, points: Any) -> Any:
        """Return h at points in an array of shape (..., n), and 0 outside the domain.

        In one variable the last axis may be left out.
        """
        return self._floats.values(points)

    @entry_point
    def logpdf(self, points: Any) -> Any:
        """Return the natural logarithm of h at points. In many variables h itself may be past the range of floats."""
        return self._floats.logarithms(points)

    @entry_point
    def sample(self, size: int, rng: Any = None) -> Floats:
        """Return random points of this density, in an array of shape (size, n). `rng` is a seed or a NumPy generator.

        Every point lies in the domain; on a sphere or a flat polytope, to within rounding.
        """
        points: Floats = self._floats.sample(size, rng)
        return points

    @entry_point
    def marginal(self, variable: int | str) -> Callable[[Any], Any]:
        """Return the density of one coordinate, given by its name or index, as a function on arrays.

        It is an ordinary density, whose integral over the line is 1 whatever the domain's measure. On an `LpBall`
        or `BetweenGraphs`, and in the ratio family, it is a histogram of a large sample, good to a few per cent.
        """
        names = self._variables
        if is_integer(variable) and 0 <= int(variable) < len(names):
            i = int(variable)
        elif str(variable) in names:
            i = names.index(str(variable))
        else:
            raise InputError(f"the variable must be one of {listed(names)}, or its index from 0, not {quote(variable)}")
        self._floats.marginal(i)  # so that a coordinate without one is refused now
        return partial(self._marginal_at, i)

    @entry_point
    def _marginal_at(self, i: int, values: Any) -> Any:
        """A pickled marginal refers to this by name."""
        return self._floats.marginal_values(i, values)

    @entry_point
    def plot(self, ax: Any = None, *, kind: str | None = None, **style: Any) -> Any:
        """Draw the density, and return the axes.

        `kind` is "contour" (the default for a bounded set in two variables), "surface" (which needs 3-D axes, or
        none), "sphere" (the default on a circle or a sphere in three variables; on flat axes that is a map), or
        "marginals" (the default otherwise; for one variable that is the density itself). Other arguments, such as
        `cmap` or `color`, go to matplotlib.
        """
        from exactub._upper.densities.plot import draw

        return draw(self._floats, ax, kind, style)

    def __getstate__(self) -> dict[str, Any]:
        space = self._exact.space
        state = {"f": space.f, "domain": space.domain, "family": self._family.name, "record": self._exact.record()}
        return state | {"placed on": self._domain, "variables": self._variables, "dps": self._dps}

    def __setstate__(self, state: dict[str, Any]) -> None:
        family = FAMILIES[state["family"]]
        vars(self).update(_exact=family.restore(state["f"], state["domain"], state["record"]), _family=family)
        vars(self).update(_domain=state.get("placed on", state["domain"]), _dps=state.get("dps", _USUAL_DPS))
        vars(self).update(_variables=state.get("variables", state["f"].variables))

"""A tree as a sum of products, so that what is in separate variables is treated apart."""

from collections.abc import Iterator, Sequence

from exactub._core.groups import linked_groups
from exactub._poly.algebra import Expanded, separate
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Call, Node


def terms_of(node: Node) -> Iterator[Node]:
    """Yield terms that add up to the tree. A constant factor is multiplied into a sum."""
    for term in tree.parts_of(node, tree.SUM):
        factors = tree.parts_of(term, tree.PRODUCT)
        varying = [factor for factor in factors if factor.axes]
        if len(varying) == 1 and tree.is_call(varying[0], tree.SUM):
            constants = [factor for factor in factors if not factor.axes]
            yield from (tree.product(*constants, inner) for inner in terms_of(varying[0]))
        else:
            yield term


def separate_sums(node: Node) -> list[Node]:
    """Return trees that add up to this one, and share no variable."""
    terms: list[Node] = []
    for term in terms_of(node):
        terms += _separate_leaf(term) if isinstance(term, Expanded) else [term]
    return [tree.total(group) for group in _groups(terms or [node])]


def in_own_variables(node: Node) -> Iterator[tuple[tuple[int, ...], Node]]:
    """Yield the `separate_sums`, each in its own variables alone, after their numbers. A constant has the first."""
    if isinstance(node, Expanded):
        yield from ((tuple(axes), Expanded.of(part)) for axes, part in separate(tree.polynomial_of(node)))
        return
    for part in separate_sums(node):
        axes = sorted(part.axes) or [0]
        yield tuple(axes), tree.in_axes(part, axes)


def _separate_leaf(leaf: Expanded) -> list[Node]:
    n = tree.ring_of(leaf).nvars()
    return [tree.moved(Expanded.of(part), axes, n) for axes, part in separate(tree.polynomial_of(leaf))]


def separate_factors(term: Node) -> list[Node]:
    """Return trees whose product is this one, and that share no variable. exp(a + b) is exp(a)·exp(b)."""
    factors: list[Node] = []
    for factor in tree.parts_of(term, tree.PRODUCT):
        if isinstance(factor, Call) and factor.name == "exp" and len(factor.axes) > 1:
            factors += [tree.apply("exp", [part], factor.ring) for part in separate_sums(factor.arguments[0])]
        elif isinstance(factor, Expanded) and len(factor.poly) == 1:
            powers = zip(Expanded.variables(tree.ring_of(factor)), factor.poly.degrees(), strict=True)
            (c,) = tree.polynomial_of(factor).terms.values()
            factors += [tree.rational(factor, c), *(x.power(int(k)) for x, k in powers if k)]
        else:
            factors.append(factor)
    return [tree.product(*group) for group in _groups(factors)]


def _groups(nodes: Sequence[Node]) -> list[list[Node]]:
    """Put nodes together that are linked by their variables. Constants join the first variable that occurs."""
    supports = [node.axes for node in nodes]
    first = min((min(axes) for axes in supports if axes), default=0)
    return [[nodes[i] for i in group] for group in linked_groups([axes or {first} for axes in supports])]

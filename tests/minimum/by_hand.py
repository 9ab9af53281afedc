"""Proofs and searches that are put together by hand."""

from fractions import Fraction

from exactub._minimum.budget import Account, Budget
from exactub._minimum.proof.bracket import Checker, Cover
from exactub._minimum.proof.identity import Identity
from exactub._minimum.proof.piece import pieces_of
from exactub._minimum.proof.reasons.squares import SumOfSquares
from exactub._minimum.search.cells import Goal, TreeSearch
from exactub._minimum.search.incumbent import Incumbent
from exactub._minimum.search.propagation import Propagator
from exactub._minimum.search.strategy import subdividing_bounders
from exactub._problems.posing.constraints import pose_constrained

BITS = 64
NO_SQUARES = SumOfSquares(Identity())


def checker_of(f, domain, constraints=(), bits=BITS):
    return Checker(pose_constrained(f, domain, constraints), bits)


def covers(checker, tree):
    """Give each piece the same tree."""
    return [Cover(Propagator(each.piece).proof(), tree) for each in checker.subproblems]


def lower(f, domain, *tree, constraints=()):
    checker = checker_of(f, domain, constraints)
    return checker.lower(covers(checker, tree))


def searched(f, sides, start, tol, work):
    """Return the bound and the best point of branch and bound on a box, with no local search. A new checker agrees."""
    checker = checker_of(f, sides)
    (problem,) = checker.subproblems
    box = tuple((Fraction(lo), Fraction(hi)) for lo, hi in sides)
    incumbent = Incumbent(problem.f, tol, box, problem.piece)
    incumbent.offer(tuple(map(Fraction, start)))
    bounders = subdividing_bounders(checker.problem, BITS)
    search = TreeSearch([Goal(problem, box, incumbent)], bounders, Account(Budget(work)))
    list(search.loop.steps())
    assert lower(f, sides, *search.trees()[0]) == search.loop.lower
    return search.loop.lower, incumbent.best


def piece(constraints, variables="x, y"):
    (found,) = pieces_of(pose_constrained("0", None, constraints, variables), BITS)
    return found

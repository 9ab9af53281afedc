"""Claims and their identities, as text and in SymPy."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly

from exactub._claims.claim import Inequality, Statement
from exactub._core.numbers import to_fmpq, to_sympy
from exactub._minimum.proof.bracket import Bracket, Checker
from exactub._minimum.proof.unboxed.algebraic import AlgebraicSet
from exactub._minimum.proof.unboxed.exact import Square
from exactub._poly.formulas.formula import Function, node_of
from exactub._poly.formulas.quotients import quotient_of
from exactub._poly.formulas.tree import as_written
from exactub._poly.formulas.writing import written
from exactub._poly.polynomial import from_mpoly

_PLAIN_NAME = re.compile(r"[A-Za-z](_?[0-9]+)?")


class Term(NamedTuple):
    """A number times powers of polynomials."""

    number: fmpq
    powers: Sequence[tuple[fmpq_mpoly, int]]


class Equation(NamedTuple):
    """Σ multiplier · p = Σ terms. If the claim has denominators, p is its slack times `cleared_by`."""

    names: Sequence[str]
    multiplier: Sequence[Term]
    p: fmpq_mpoly
    terms: Sequence[Term]
    cleared_by: Term | None


def equations_of(claim: Statement, proofs: Sequence[Bracket]) -> Iterator[Equation]:
    """Yield one for each identity that is the whole proof of a part on a piece."""
    for part, proof in zip(claim.parts, proofs, strict=True):
        subproblems = Checker(claim.problem_of(part), proof.bits).subproblems
        for subproblem, identity in zip(subproblems, proof.identities, strict=False):
            where = AlgebraicSet.around(subproblem.piece)
            if (quotient := quotient_of(subproblem.root)) is None:
                continue
            sign = where.sign_of(quotient)
            p, factor = quotient.top * sign, quotient.bottom * sign
            multiplier, squares = (
                [_term(each, where) for each in own] for own in (identity.multiplier, identity.squares)
            )
            squares += [Term(fmpq(1), [(q, 1), (where.equations[k], 1)]) for k, q in identity.multiples]
            if proof.lower:  # the identity is of the slack less this
                margin = Term(to_fmpq(proof.lower), [] if factor.is_one() else [(factor, 1)])
                squares += [Term(each.number * margin.number, [*each.powers, *margin.powers]) for each in multiplier]
            cleared_by = None if factor.is_one() else Term(*factor.factor())
            yield Equation(subproblem.f.variables, multiplier, p, squares, cleared_by)


def _term(square: Square, where: AlgebraicSet) -> Term:
    powers = [*((where.inequalities[i], 1) for i in square.factors), (square.root, 2)]
    return Term(square.weight, [(poly, k) for poly, k in powers if not poly.is_one()])


def term_text(term: Term, names: Sequence[str]) -> str:
    def power(poly: fmpq_mpoly, k: int) -> str:
        text = str(from_mpoly(names, poly))
        is_bare = text in names or (k == 1 and len(poly) == 1 and poly.leading_coefficient() == 1)
        return (text if is_bare else f"({text})") + (f"^{k}" if k > 1 else "")

    factors = [power(*each) for each in term.powers]
    if term.number != 1 or not factors:
        factors.insert(0, str(term.number))
    return "*".join(factors)


def left_text(equation: Equation) -> str:
    multiplier = " + ".join(term_text(each, equation.names) for each in equation.multiplier)
    p = str(from_mpoly(equation.names, equation.p))
    return p if multiplier == "1" else f"({multiplier})*({p})"


def text_of(f: Function) -> str:
    return written(as_written(node_of(f)), f.variables)


def claim_text(part: Inequality) -> str:
    equal = "" if part.is_strict else "="
    if node_of(part.upper).axes:
        return f"{text_of(part.upper)} >{equal} {text_of(part.lower)}"
    return f"{text_of(part.lower)} <{equal} {text_of(part.upper)}"


def conditions_of(claim: Statement) -> list[str]:
    strict = {f"{g} >= 0": f"{g} > 0" for g in claim.positive}
    return list(dict.fromkeys([*strict.values(), *(strict.get(text, text) for text in claim.given.constraints)]))


def in_sympy(equation: Equation) -> Any:
    """Nothing is multiplied out."""
    import sympy

    def polynomial(poly: fmpq_mpoly) -> Any:
        return from_mpoly(equation.names, poly).to_sympy()

    def product(term: Term) -> Any:
        powers = [sympy.Pow(polynomial(poly), k, evaluate=k == 1) for poly, k in term.powers]
        if term.number != 1:
            powers.insert(0, to_sympy(term.number))
        return sympy.Mul(*powers, evaluate=False)

    multiplier, right = (sympy.Add(*map(product, own), evaluate=False) for own in (equation.multiplier, equation.terms))
    left = polynomial(equation.p)
    return sympy.Eq(left if multiplier == 1 else sympy.Mul(multiplier, left, evaluate=False), right, evaluate=False)


def in_latex(equation: Equation) -> str:
    """Each term has a line. A name of several letters stays as it is."""
    import sympy

    words = (name for name in equation.names if not _PLAIN_NAME.fullmatch(name))
    names = {sympy.Symbol(name): r"\mathit{%s}" % name.replace("_", r"\_") for name in words}  # noqa: UP031
    left, right = in_sympy(equation).args
    terms = right.args if len(equation.terms) > 1 else [right]
    first, *rest = (sympy.latex(each, symbol_names=names) for each in [left, *terms])
    lines = [f"& {first}", *(rf"&\quad {'+' if i else '='} {text}" for i, text in enumerate(rest))]
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}\n"

"""Values that were computed elsewhere, and closed forms."""

from fractions import Fraction

import pytest
from flint import fmpq_poly
from support import MOTZKIN, assert_matches, assert_promises, cases, domain_of, family_of, rational, reference

import exactub

PAPER = reference("paper-values.json")


def test_the_paper_has_156_bounds():
    assert sum(len(table["rows"]) for table in PAPER) == 156


@pytest.mark.parametrize("table", PAPER, ids=lambda table: table["name"])
def test_paper(table):
    for row in table["rows"]:
        b = exactub.bound(table["f"], domain_of(table["domain"]), row["r"], dps=row["digits"])
        assert_matches(b, row["value"], row["digits"])


@pytest.mark.parametrize("case", reference("cases.json"), ids=lambda case: case["name"])
def test_case(case):
    b = exactub.bound(case["f"], domain_of(case["domain"]), case["r"], dps=case["digits"], family=family_of(case))
    assert_matches(b, case["value"], case["digits"])


@pytest.mark.parametrize(
    "case",
    [case for case in cases("hard", "domain", "schmuedgen") if case["r"] <= 7] + cases("pushforward"),
    ids=lambda case: case["name"],
)
def test_case_in_mpmath(case):
    b = exactub.bound(case["f"], domain_of(case["domain"]), case["r"], method="mpmath", family=family_of(case))
    assert_matches(b, case["value"], 30)


def test_headline():
    b = exactub.bound(MOTZKIN, "ball", r=30, dps=200)
    assert b.digits().startswith("0.51005021337195143217")
    assert len(b.digits()) == 202


@pytest.mark.parametrize(
    ("r", "dps", "method"),
    [(1, 200, "auto"), (7, 1000, "auto"), (150, 250, "auto"), (1000, 200, "auto"), (12, 200, "mpmath")],
)
def test_x_gives_the_lowest_root_of_legendre(r, dps, method):
    b = exactub.bound("x", [(-1, 1)], r, dps, method=method)
    assert_promises(b)
    lo, hi = map(rational, b.eigenvalue_enclosure)
    p = fmpq_poly.legendre_p(r + 1) * (-1) ** (r + 1)
    assert p(lo) > 0 > p(hi)
    # The second root is above −cos(1.5π/(r + 1.5)), by Bruns' inequality.
    assert hi + 1 < rational(Fraction(9, (r + 2) ** 2))

"""The blocks of a symmetric problem give the bound, and the density, of the whole pencil."""

import itertools
import json
import math
import pickle
import random
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from matplotlib.figure import Figure
from support import DATA, assert_matches, assert_promises, assert_proportional, overlap, written

import exactub
from exactub import (
    Ball,
    BinaryCube,
    Box,
    Exponential,
    Gaussian,
    InputError,
    LimitError,
    PrecisionError,
    Simplex,
    Sphere,
    VerificationError,
    bound,
    problems,
)
from exactub._problems.posing.pose import pose
from exactub._symmetry import exchangeable, partitions
from exactub._symmetry.blocks import Decomposition
from exactub._upper.densities.floats import InOrthogonalBasis
from exactub._upper.families import sos
from exactub._upper.families.symmetric import symmetric_squares

DOMAINS = {
    "cube": lambda n: Box([("-1/2", 2)] * n),
    "chebyshev": lambda n: Box([(-1, 1)] * n, measure="chebyshev"),
    "jacobi": lambda n: Box([(0, 1)] * n, measure=("1/3", 2)),
    "binary": lambda n: BinaryCube(n, values=(-1, 2)),
    "gaussian": lambda n: Gaussian(n, mean="1/2", variance="2/3"),
    "exponential": lambda n: Exponential(n, rate="3/2"),
    "ball": lambda n: Ball(n, radius_squared=2),
    "moved ball": lambda n: Ball(n, center=["1/3"] * n, measure="-1/2"),
    "sphere": lambda n: Sphere(n, center=[1] * n, radius=2),
    "simplex": Simplex,
    "dirichlet": lambda n: Simplex(n, measure=[2, *["-1/3"] * n]),
    "flat simplex": lambda n: Simplex(np.eye(n, dtype=int), measure="1/2"),
}
for_each_domain = pytest.mark.parametrize("kind", DOMAINS)


@contextmanager
def blocks(are_used):
    """The choice is by cost, and so can be forced either way."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sos, "_is_worth_reducing", lambda *_: are_used)
        patch.setattr(sos, "_suits_blocks", lambda *_: True)
        yield


def in_blocks(*arguments, **options):
    with blocks(True):
        b = bound(*arguments, **options)
    assert partition_of(b)
    return b


def whole(*arguments, **options):
    with blocks(False):
        return bound(*arguments, **options)


def partition_of(b):
    return b._claim.density.record().get("partition")


def power_sum(k, n):
    return "(" + " + ".join(f"x{i}^{k}" for i in range(1, n + 1)) + ")"


def random_symmetric(n, rng):
    terms = {}
    for orbit in rng.sample([(), (1,), (2,), (3,), (4,), (1, 1), (2, 1), (2, 2), (1, 1, 1), (3, 1), (2, 1, 1)], 5):
        c = Fraction(rng.randint(-9, 9) or 1, rng.randint(1, 4))
        if len(orbit) <= n:
            terms |= dict.fromkeys(itertools.permutations((*orbit, *[0] * (n - len(orbit)))), c)
    return terms


@for_each_domain
@pytest.mark.parametrize(("n", "r"), [(2, 4), (3, 3), (4, 2)])
def test_the_blocks_have_every_eigenvalue_of_the_whole_pencil(kind, n, r):
    def characteristic(pencil):
        a, b = (fmpq_mat(matrix.tolist()) for matrix in pencil.matrices())
        return b.solve(a).charpoly()

    problem = pose(random_symmetric(n, random.Random(f"{kind}{n}")), DOMAINS[kind](n))
    space = symmetric_squares(problem, r, 10)
    product = 1
    for partition in space.partitions:
        block = type(space)(space.f, space.domain, space.degree, partitions=(partition,))
        product *= characteristic(block.pencil(problem.f)) ** partitions.multiplicity(partition)
    assert product == characteristic(problem.measure.basis(r).pencil(problem.f))


@for_each_domain
@pytest.mark.parametrize(("n", "r", "maximize"), [(3, 6, False), (4, 6, True), (6, 3, False), (5, 0, True)])
def test_the_bound_is_that_of_the_whole_pencil(kind, n, r, maximize):
    f = random_symmetric(n, random.Random(f"{kind}{n}"))
    found, expected = (way(f, DOMAINS[kind](n), r, 20, maximize=maximize) for way in (in_blocks, whole))
    assert_promises(found)
    assert overlap(found.eigenvalue_enclosure, expected.eigenvalue_enclosure)


@pytest.mark.parametrize("n", [3, 60])
def test_the_least_eigenvector_need_not_be_symmetric(n):
    b = in_blocks(f"{power_sum(1, n)}^2", Box([(-1, 1)] * n), 1)
    assert b.eigenvalue_enclosure == (Fraction(n - 2, 3) + Fraction(4, 15),) * 2
    assert partition_of(b) == [n - 1, 1]


def test_a_missing_block_is_noticed(monkeypatch):
    monkeypatch.setattr(exchangeable, "partitions", lambda *given: list(partitions.partitions(*given))[:-1])
    with pytest.raises(PrecisionError, match="do not make up the pencil"):
        in_blocks(f"{power_sum(1, 3)}^2", Box([(-1, 1)] * 3), 1)


@pytest.mark.parametrize(
    ("change", "domain"),
    [
        ("x3/10^40", None),
        ("-x3", None),
        ("x1*x2", None),
        ("x1^2*x2 + x2^2*x3 + x3^2*x4 + x4^2*x1", None),
        ("sin(x1) + sin(x2) + sin(x3) + sin(x4) + x4/10^40", None),
        ("sin(x1) + sin(x2) + sin(x3) + sin(1.001*x4)", None),
        ("sin(x1) + sin(x2) + sin(x3)", None),
        ("sin(x2) + sin(x3) + sin(x4)", None),
        ("sin(x1) + sin(x1) + sin(x2) + sin(x3) + sin(x4)", None),
        ("sin(x1 + x2) + sin(x2) + sin(x3) + sin(x4)", None),
        ("pi*(x1 + x2 + x3 + 2*x4)", None),
        ("pi*(x1 + x2 + x3 + x4 + x1*x2)", None),
        ("0", Box([(0, 1)] * 3 + [(0, "1.001")])),
        ("0", Box([(0, 1)] * 4, measure=["lebesgue"] * 3 + ["chebyshev"])),
        ("0", Ball(4, center=[0, 0, 0, "1e-9"])),
        ("0", Simplex(4, measure=[0, 0, 0, 0, 1])),
        ("0", Gaussian(4, variance=[1, 1, 1, 2])),
    ],
)
def test_what_is_nearly_symmetric_is_not_taken_for_it(change, domain):
    problem = pose(f"{power_sum(1, 4)} + {change}", domain or Box([(0, 1)] * 4))
    assert symmetric_squares(problem, 2, 10) is None


def test_the_blocks_refuse_what_they_cannot_hold():
    problem = pose(power_sum(1, 3), "box")
    space = symmetric_squares(problem, 2, 10)
    with pytest.raises(PrecisionError, match="not symmetric"):
        space.pencil(pose("x1 + x2", problem.domain).f)
    with pytest.raises(PrecisionError, match="no room"):
        Decomposition(space.exchangeable, 2, room=1).block((3,)).pencil({(2, 2): fmpq(1)})


def test_the_mean_of_a_kink_under_a_symmetric_density():
    found, expected = (
        way(power_sum(3, 3), "box", 2).density.expectation("abs(x1 - 1/3)") for way in (in_blocks, whole)
    )
    assert abs(found - expected) < 1e-15


def sum_of(formula, n):
    return " + ".join(formula.replace("#", f"x{i}") for i in range(1, n + 1))


@pytest.mark.parametrize(
    ("f", "domain"),
    [
        (problems.rastrigin(3).f, problems.rastrigin(3).domain),
        (f"pi - 2*({sum_of('abs(# - 1/3)', 3)}) + {power_sum(1, 3)}^2", Box([(0, 1)] * 3)),
        (f"pi*({sum_of('#^2 - #', 3)} + 1)", Box([(0, 2)] * 3)),
        (sum_of("sin(#)", 3), exactub.Polytope(list(itertools.product((0, 1), repeat=3)))),
        (sum_of("exp(#)", 3) + " + x1*x2*x3", BinaryCube(3)),
        (sum_of("sin(#) + #^2/9", 3), Box([("-pi", "sqrt(2)")] * 3, measure="chebyshev")),
    ],
)
@pytest.mark.parametrize("maximize", [False, True])
def test_a_sum_of_one_formula(f, domain, maximize, path):
    found, expected = (way(f, domain, 3, 20, maximize=maximize) for way in (in_blocks, whole))
    assert_promises(found)
    assert overlap(found.eigenvalue_enclosure, expected.eigenvalue_enclosure)
    found.save(path)
    assert exactub.load(path) == found
    points = np.vstack([domain.sample(4, rng=0), found.density.sample(2, rng=0)])
    assert_proportional(found.density(points), found.density.g(points) ** 2)


@pytest.mark.parametrize("bits", [2, 10])
def test_the_error_of_a_sum_is_that_of_all_its_terms(bits):
    """π is rounded to the same side in each term, so the true error is n times that of one."""
    sums = {n: pose(sum_of("pi*#^2", n), Box([(1, "1.001")] * n)) for n in (2, 40)}
    for n, problem in sums.items():
        near = symmetric_squares(problem, 0, 10).nearby(problem.f, bits)
        (mean,) = near.objective.means([(0,) * n])
        true = exactub.bound("pi*x^2", [(1, "1.001")], 0, 60).as_fraction() * n
        assert near.error / 16 < abs(mean - fmpq(true.numerator, true.denominator)) <= near.error


ST = "{4}/2 - 8*{2} + 5*{1}/2"


@pytest.mark.parametrize(
    ("f", "domain", "r", "value"),
    [
        (ST, Box([(-5, 5)] * 20), 10, "-342.8323040375547950227624863994896763607"),
        (ST, Box([(-5, 5)] * 1000), 10, "-6688.682295261932228196993648979024450401"),
        ("{4} - {2} - {1}^2/40 + {1}/3", Box([(-1, 1)] * 40), 8, "-17.57590501759054795573160179755457907971"),
        ("{3} + {1}", Ball(50), 8, "-4.017446656167704580201603971638516099334"),
        ("{2} - {3} - {1}/10", Simplex(30), 8, "-0.05382200150694948578782763057317524433953"),
    ],
    ids=lambda given: str(given)[:20],
)
def test_values_that_were_computed_independently(f, domain, r, value, path):
    b = bound(f.format(*(power_sum(k, domain.dimension) for k in range(5))), domain, r, 40)
    assert_matches(b, value, 40)
    assert "all 40 digits" in str(b)
    assert len(str(b)) < 1500
    b.save(path)
    assert path.stat().st_size < 150_000
    assert json.loads(path.read_text())["version"] == 3
    assert b.eigenvalue_enclosure[0] <= exactub.verify(path).mean <= b.as_fraction()


def any_density(kind, partition, r=4):
    """Return a random density of one block, and the same in the whole basis."""
    n = sum(partition)
    problem = pose(power_sum(1, n), DOMAINS[kind](n))
    space = symmetric_squares(problem, r, 10)
    space = type(space)(space.f, space.domain, space.degree, partitions=(partition,))
    rng = random.Random(kind)
    density = space.density(range(space.size), [rng.randint(1, 9) * rng.choice([-1, 1]) for _ in range(space.size)])
    return exactub.Density(density, sos.SumsOfSquares(), space.domain, space.f.variables)


@for_each_domain
@pytest.mark.parametrize("partition", [(4,), (3, 1), (2, 2), (2, 1, 1)], ids=str)
def test_the_density_is_the_square_of_g(kind, partition):
    if kind == "binary" and len(partition) > 2:
        partition = (3, 2)
    density = any_density(kind, partition)
    domain = density._domain
    square = density._exact.unnormalised.poly
    measure = density._exact.space.measure
    x = square.context().gens()
    symmetric = sum(y**2 for y in x) * sum(x) + sum(x)
    for f in (symmetric, x[0] ** 3 * x[1] - x[1] * x[3] ** 2 + x[2] * x[3] + x[0] - 2, (x[0] * x[2]) ** 5):
        expected = measure.mean_of(f * square) / measure.mean_of(square)
        terms = {tuple(map(int, powers)): c for powers, c in f.terms()}
        assert density.expectation(terms) == Fraction(int(expected.p), int(expected.q))

    plain = InOrthogonalBasis(density._exact)
    points = np.vstack([domain.sample(4, rng=0), np.full(domain.dimension, -9), np.full(domain.dimension, np.nan)])
    assert density(points) == pytest.approx(plain.values(points), rel=1e-6, abs=1e-12, nan_ok=True)
    assert np.exp(density.logpdf(points)) == pytest.approx(density(points), nan_ok=True)
    if kind != "binary":
        grid = np.linspace(-1.1, 3.1, 30)
        for i in (0, 1, 3):
            assert density.marginal(i)(grid) == pytest.approx(plain.marginal_values(i, grid), rel=1e-7, abs=1e-10)
    assert pickle.loads(pickle.dumps(density)) == density


@pytest.mark.parametrize("kind", ["cube", "jacobi", "binary", "gaussian", "exponential", "ball", "flat simplex"])
@pytest.mark.parametrize("partition", [(4,), (2, 2)], ids=str)
def test_samples_have_the_means_of_the_density(kind, partition):
    density = any_density(kind, partition, r=3)
    points = density.sample(4000, rng=1)
    assert kind == "flat simplex" or all(map(density._domain.contains, points[:20]))
    for f in ("x1", "x2^2", "x1*x2", "x1*x3 - x4", "x3*x4", "x1*x2*x3*x4"):
        values = pose(f, density._domain).f(points)
        assert abs(values.mean() - density.expectation(f)) <= 4.5 * values.std() / math.sqrt(len(points)) + 1e-12


def test_the_result_in_many_variables_is_whole():
    p = problems.styblinski_tang(400)
    b = bound(p, r=4)
    assert pickle.loads(pickle.dumps(b)) == b
    density = b.density
    points = density.sample(100, rng=0)
    values = b.f(points)
    assert abs(values.mean() - float(b)) < 4 * values.std() / 10
    assert density.logpdf(points).mean() > -400 * math.log(10) > density.logpdf(p.domain.sample(20, rng=0)).mean()
    with pytest.raises(LimitError, match="use logpdf"):
        density(points)
    with pytest.raises(LimitError, match="need no monomials"):
        _ = density.g
    grid = np.linspace(-5, 5, 2001)
    curve = density.marginal("x7")(grid)
    assert np.trapezoid(curve, grid) == pytest.approx(1, abs=1e-5)
    assert np.trapezoid(curve * grid, grid) == pytest.approx(float(density.expectation("x400")), abs=1e-5)
    (line,) = density.plot(Figure().add_subplot()).lines
    assert line.get_label() == "x1 and 399 more"


def test_samples_that_are_not_affordable_are_refused():
    with pytest.raises(LimitError, match=r"a sample needs all .* coefficients"):
        bound(power_sum(3, 50), Ball(50), 5).density.sample(1)


def test_a_hierarchy_that_resumes(path):
    p = problems.styblinski_tang(50)
    first, again = (exactub.hierarchy(p, orders="1..4", checkpoint=path, jobs=1) for _ in range(2))
    assert first.bounds == again.bounds
    assert [row["digits_proved"] for row in again.rows] == [True] * 4
    assert again.bounds[4] == bound(p, r=4)


@pytest.mark.parametrize(("domain", "r"), [(Box([(0, 1)] * 100), 60), (Box([(0, 1)] * 100), 10**40), (Ball(100), 30)])
def test_the_limit_counts_the_blocks(domain, r):
    with pytest.raises(LimitError, match=r"100 symmetric variables .* highest order that fits is [12][0-9]$"):
        bound(power_sum(3, 100), domain, r)


@pytest.mark.parametrize("name", ["symmetric", "ball", "binary", "axes"])
def test_format_3_stays_readable(name):
    """Another order or scale of the members would give another density, and a higher mean."""
    stored = exactub.load(DATA / f"certificate-3-{name}.json")
    assert stored == bound(stored.f, stored.domain, stored.r, stored.dps)


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("symmetric") / "b.json"
    bound(f"{power_sum(1, 20)}^2 + {power_sum(3, 20)}/9", Box([(-1, 1)] * 20), 3).save(path)
    return json.loads(path.read_text())


@pytest.mark.parametrize(
    ("change", "error"),
    [
        (lambda file: file["f"].pop(), InputError),
        (lambda file: file["f"][0].__setitem__(1, "-1000"), InputError),
        (lambda file: file["f"][0].__setitem__(0, {"20": 3}), InputError),
        (lambda file: file["f"][0].__setitem__(0, {"00": 3}), InputError),
        (lambda file: file["domain"]["sides"][3].__setitem__(0, "0"), InputError),
        (lambda file: file["density"].update(partition=[19]), InputError),
        (lambda file: file["density"].update(partition=[1, 19]), InputError),
        (lambda file: file["density"].update(partition=[10, 10]), InputError),
        (lambda file: file["density"].update(degree=4), InputError),
        (lambda file: file["density"].update(members=[99], coefficients=["1"]), InputError),
        (lambda file: file["density"].update(axes=[0, 1]), InputError),
        (lambda file: file["density"].update(partition=[20], members=[0], coefficients=["1"]), VerificationError),
        (lambda file: file.update(value="1"), VerificationError),
    ],
)
def test_a_changed_certificate(certificate, change, error, path):
    file = json.loads(json.dumps(certificate))
    assert exactub.verify(written(path, file))
    change(file)
    with pytest.raises(error):
        exactub.verify(written(path, file))

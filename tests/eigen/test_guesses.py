"""The guessing side. No proof rests on it, but where it fails a result is slow or missing."""

import numpy as np
import pytest
from eigen.planted import grid

import exactub
from exactub._eigen.guess import dissection
from exactub._eigen.guess.float_factor import float_inverse
from exactub._eigen.guess.lanczos import Gaps, Lanczos, find_cluster
from exactub._eigen.guess.ordering import plan_for
from exactub._eigen.guess.zoom import Zoom
from exactub._eigen.proof.eliminate import Layout


@pytest.mark.parametrize("copies", [1, 2, 3, 7, 20])
def test_lanczos_finds_every_copy_at_every_size(copies):
    for size in [*range(copies + 1, 150), 1000]:
        values = np.concatenate([np.ones(copies), 0.5 / np.arange(1, size - copies + 1)])
        lanczos = Lanczos(lambda x, values=values: values[:, None] * x, size)
        found, vectors = find_cluster(lanczos, np.negative, Gaps(1e-6, 1e-3), 30, 200)
        assert found == pytest.approx(values[: copies + 1], abs=0.01)
        assert np.abs(vectors[copies:]).max() < 1e-12


def test_a_dissected_factor_solves(monkeypatch):
    monkeypatch.setattr(dissection, "_LEAF", 16)
    matrix = grid(30).a
    plan = plan_for(matrix, cheap=0)
    assert list(plan.tree.order) != sorted(plan.tree.order)
    right = np.random.default_rng(0).standard_normal((900, 3))
    solution = float_inverse(Layout(matrix, plan.tree), matrix.data.astype(float), -1.0)(right)
    assert matrix.dense().astype(float) @ solution + solution == pytest.approx(right, abs=1e-12)


@pytest.mark.parametrize(
    ("f", "domain"),
    [("x^40 + y^40 + x^41", [("1/9", 1), (0, 1)]), ("x^3 - x*y", exactub.Polytope([(0, 0), (2, 0), (3, 2), (0, 1)]))],
)
def test_long_factors_do_not_grow_with_the_digits(f, domain, monkeypatch):
    asked = []
    factorise = Zoom._factorise
    monkeypatch.setattr(Zoom, "_factorise", lambda self, *args: asked.append(args[1]) or factorise(self, *args))
    assert exactub.bound(f, domain, 16, dps=400).eigenvalue_enclosure
    assert 0 < max(asked) < 300

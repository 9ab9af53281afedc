"""Today's pickles name only public classes and the standard library, and hold no caches."""

import io
import pickle
import sys

import pytest
from release import observe, pin
from support import EVERY_DOMAIN

import exactub

PUBLIC = {module.__name__: module.__all__ for module in observe.MODULES}


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        library = module.partition(".")[0]
        is_users = module in ("support", "release.pin") or library == "tblib"  # Dask has it pickle all errors
        assert library in sys.stdlib_module_names or library == "sympy" or is_users or name in PUBLIC[module]
        return super().find_class(module, name)


def test_every_public_type_pickles_by_its_public_name(tmp_path):
    seen = set()
    for _, value in pin.results(tmp_path):
        twin = PublicOnly(io.BytesIO(pickle.dumps(value))).load()
        assert observe.contents(twin) == observe.contents(value)
        seen.add(type(value))
    classes = {getattr(module, name) for module in observe.MODULES for name in module.__all__}
    assert {kind for kind in classes if isinstance(kind, type)} - seen == {exactub.Moments}  # it is inside a Bound


@pytest.mark.parametrize("domain", [*EVERY_DOMAIN, pin.Labelled("mine")], ids=repr)
def test_use_adds_nothing_to_a_pickle(domain):
    b = exactub.bound("x1", pickle.loads(pickle.dumps(domain)), 2)
    size = len(pickle.dumps(b))
    pin.fill_caches(b)
    assert len(pickle.dumps(b)) == size


def test_a_marginal_pickles():
    marginal = exactub.bound("x*y", "simplex", 2).density.marginal("y")
    assert PublicOnly(io.BytesIO(pickle.dumps(marginal))).load()(0.25) == marginal(0.25) > 0

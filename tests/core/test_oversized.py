"""No public call aborts or waits in silence, however large its input."""

import inspect
import re

import pytest
from core import oversized
from release import observe

import exactub


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return oversized.write_files(tmp_path_factory.mktemp("oversized"))


@pytest.mark.slow
@pytest.mark.parametrize("name", oversized.CALLS)
def test_under_a_cap_on_memory(name, files):
    call, expected = oversized.CALLS[name]
    ending, message, _ = oversized.run(call, files, until_bar=expected == oversized.LONG)
    assert ending == expected or (expected, ending) == (oversized.LONG, oversized.ANSWER), message
    assert "ran out of memory" not in message


def test_the_table_has_every_entry_point():
    calls = " ".join(call for call, _ in oversized.CALLS.values())
    for module in observe.MODULES:
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(value) or (inspect.isclass(value) and hasattr(value, "dimension")):
                assert re.search(rf"\b{name}\(", calls), name


def test_a_lack_of_memory_is_one_of_our_errors(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("exactub._upper.solve.pose_stated", exhausted)
    with pytest.raises(exactub.LimitError, match="ran out of memory"):
        exactub.bound("x", "box", 1)

"""How public classes pickle: under their public names, by the fields that they list, and without caches."""

from collections.abc import Callable
from dataclasses import fields
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from exactub._old_data import OLD_CACHES

_Class = TypeVar("_Class", bound=type)


def public(module: str = "exactub") -> Callable[[_Class], _Class]:
    """Make a class known by its name in a public module, so that its private one can change."""

    def move(kind: _Class) -> _Class:
        kind.__module__ = module
        return kind

    return move


class Pickled:
    """A frozen value. Its `_pickled` fields hold plain data or public objects, and are a stored format.

    A dataclass that lists none stores all its fields.
    """

    _pickled: ClassVar[tuple[str, ...]] = ()

    def __getstate__(self) -> dict[str, Any]:
        kind: Any = type(self)
        names = self._pickled or [field.name for field in fields(kind)]
        state = {name: getattr(self, name) for name in names}
        if kind.__module__.partition(".")[0] != "exactub":  # a user's subclass may have attributes of its own
            for name, value in vars(self).items():
                if not isinstance(getattr(kind, name, None), cached_property):
                    state[name] = value
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: value for name, value in state.items() if name not in OLD_CACHES})

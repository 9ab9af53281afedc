"""How a result shows itself: a title over labelled lines, as text or in a notebook."""

import html
import re
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from exactub._core.errors import shortened
from exactub._core.output import mathml

_LONGEST_TYPESET = 2_000  # characters
_CELL = 'style="text-align:left;vertical-align:baseline;overflow-wrap:anywhere"'
_LABEL = 'style="text-align:left;vertical-align:baseline;white-space:nowrap;padding-right:1em"'
_CLAIM = re.compile(r"((?:min|max|inf|sup) f\b|[<>]=)")


class Math(NamedTuple):
    """Text of the package's own writing, in these variables."""

    text: str
    variables: Sequence[str] = ()


Line = tuple[str, str | Math]


class Card(NamedTuple):
    title: str
    lines: Sequence[Line]

    def text(self, width: int) -> str:
        """`width` is that of the labels."""
        lines = ((label, shortened(value.text) if isinstance(value, Math) else value) for label, value in self.lines)
        return "\n".join([self.title, *(f"  {label:<{width}} {text}" for label, text in lines)])

    def html(self) -> str:
        """The classes keep a notebook from reading a dollar sign in a name as the start of LaTeX."""
        rows = [f'<tr><th colspan="2" {_CELL}>{_title(self.title)}</th></tr>']
        for label, value in self.lines:
            rows.append(f"<tr><th {_LABEL}>{html.escape(label)}</th><td {_CELL}>{_value(value)}</td></tr>")
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'


class Carded:
    """A result that prints as its card, and shows it in a notebook."""

    _label_width: ClassVar[int] = 10

    def _card(self) -> Card:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return self._card().html()

    def __str__(self) -> str:
        return self._card().text(self._label_width)

    __repr__ = __str__


def _title(text: str) -> str:
    """Numbers stay text, which can wrap and be copied."""
    parts = _CLAIM.split(text)
    return "".join(_claim(part) if i % 2 else html.escape(part) for i, part in enumerate(parts))


def _claim(part: str) -> str:
    if part.endswith("="):
        return f"<math>{mathml.sign(part)}</math>"
    return f'<math><mi>{part.split()[0]}</mi><mspace width="0.17em"></mspace><mi>f</mi></math>'


def _value(value: str | Math) -> str:
    if isinstance(value, Math) and len(value.text) <= _LONGEST_TYPESET:
        return mathml.typeset(*value)
    return f"<code>{html.escape(shortened(value.text) if isinstance(value, Math) else value)}</code>"

"""SymPy's symbols that are declared to have a sign. SymPy simplifies by it, so the set must bear it out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from exactub._core.errors import InputError
from exactub._core.foreign import is_a
from exactub._domains.domain import Domain
from exactub._domains.spans import Span, spans_of
from exactub._poly.names import canonical, symbol_name
from exactub._poly.polynomial import Polynomial, bound_on_one_variable
from exactub._poly.readers.from_sympy import declared_symbols, is_sympy


def check_signs(
    given: Sequence[Any],
    names: Sequence[str],
    domain: Domain | None,
    constraints: Sequence[Polynomial] = (),
    is_cut: bool = False,
) -> None:
    """Refuse a symbol in the user's `given` arguments if the set has points without its sign.

    If the domain `is_cut`, the `constraints` are ≥ 0 on the set. A positive symbol may reach 0 where nothing cuts the
    domain, as that adds only limits of its points.
    """
    signed = [symbol for symbol in _symbols_in(given) if symbol.is_nonnegative or symbol.is_nonpositive]
    if not signed:
        return
    spans = [Span()] * len(names) if domain is None else spans_of(domain)
    if spans is None:
        return
    for j, end, is_lower in filter(None, map(bound_on_one_variable, constraints)):
        lo, hi, discrete = spans[j]
        spans[j] = Span(max(lo, end), hi, discrete) if is_lower else Span(lo, min(hi, end), discrete)
    by_name = dict(zip(map(canonical, names), spans, strict=True))
    for symbol in signed:
        span = by_name.get(canonical(symbol_name(symbol)))
        if span is not None and not _has_its_sign(symbol, span, is_cut):
            sign = next(s for s in ("positive", "negative", "nonnegative", "nonpositive") if getattr(symbol, f"is_{s}"))
            raise InputError(
                f"the SymPy symbol {symbol} is declared {sign}, and the set may have other points too; "
                "use a plain symbol, and let the domain or a constraint say where it lies"
            )


def _has_its_sign(symbol: Any, span: Span, is_cut: bool) -> bool:
    if (symbol.is_nonnegative and span.lo < 0) or (symbol.is_nonpositive and span.hi > 0):
        return False
    reaches_zero = span.lo == 0 or span.hi == 0
    return not (symbol.is_nonzero and reaches_zero and (is_cut or span.discrete))


def _symbols_in(given: Sequence[Any]) -> Iterator[Any]:
    for argument in given:
        for item in argument if isinstance(argument, list | tuple | Mapping) else [argument]:
            if is_sympy(item) and not is_a(item, "sympy.Set", "sympy.geometry.entity.GeometryEntity"):
                yield from declared_symbols(item)

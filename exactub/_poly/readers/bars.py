"""Which bars open an absolute value and which close one. |x|y|z| has two readings, and is refused."""

from collections.abc import Callable, Sequence
from typing import NoReturn

from exactub._core import limits
from exactub._poly.readers.from_latex import FRACTION
from exactub._poly.readers.tokens import BAR, CLOSING, LEFT_BAR, RIGHT_BAR, Token

_Fail = Callable[[Token, str], NoReturn]
_State = tuple[int, bool]  # how many bars are open, and whether the last one opened
_Choices = tuple["_Choices", bool] | None  # for each bar so far, whether it opens
_OPERANDS = ("number", "name", "constant")


def without_bars(tokens: Sequence[Token], fail: _Fail) -> list[Token]:
    """Return the tokens with abs( and ) in place of the bars."""
    opens: dict[int, bool] = {}
    groups: list[list[int]] = [[]]  # the plain bars of each bracket that is open
    for i, token in enumerate(tokens):
        if token.text == BAR:
            groups[-1].append(i)
        elif token.text in (*CLOSING, LEFT_BAR):
            groups.append([])
        elif token.text in (*CLOSING.values(), RIGHT_BAR) and len(groups) > 1:
            opens |= _pair(groups.pop(), tokens, fail)
    for group in groups:
        opens |= _pair(group, tokens, fail)
    result = []
    for i, token in enumerate(tokens):
        if token.text == LEFT_BAR or opens.get(i):
            result += [token._replace(kind="function", text="abs"), token._replace(text="(")]
        else:
            result.append(token._replace(text=")") if token.text in (BAR, RIGHT_BAR) else token)
    return result


def _pair(places: list[int], tokens: Sequence[Token], fail: _Fail) -> dict[int, bool]:
    """Follow all readings of the bars at these places. Two that reach one state have the same future."""
    readings: dict[_State, list[_Choices]] = {(0, False): [None]}
    for i in places:
        following: dict[_State, list[_Choices]] = {}
        for state, found in readings.items():
            for opens in _options(tokens, i, state):
                kept = following.setdefault((state[0] + (1 if opens else -1), opens), [])
                kept += [(choices, opens) for choices in found]
                del kept[2:]
        readings = following
    complete = readings.get((0, False), [])
    if not complete:
        fail(tokens[places[-1]], "has no partner; add the other bar, or write abs(...)")
    if len(complete) > 1:
        fail(tokens[places[0]], "and the bars after it can be paired in two ways; write abs(...), or * for products")
    choices = complete[0]
    result = {}
    for i in reversed(places):
        if choices:
            choices, result[i] = choices
    return result


def _options(tokens: Sequence[Token], i: int, state: _State) -> list[bool]:
    depth, has_opened = state
    before = tokens[i - 1]
    after = tokens[i + 1]
    if before.text == BAR:
        ends_operand = i > 0 and not has_opened
    else:
        ends_operand = before.kind in _OPERANDS or before.text in (*CLOSING.values(), RIGHT_BAR)
    may_close = ends_operand and depth > 0
    if after.text in ("+", "-"):
        may_open = not may_close  # nobody means |x·|−2|·y| by |x|−2|y|
    else:
        may_open = after.kind in (*_OPERANDS, "function") or after.text in (*CLOSING, BAR, LEFT_BAR, FRACTION)
    options = [False] if may_close else []
    if may_open and depth < limits.NESTING:
        options.append(True)
    return options

"""The text of a function, as the package writes it, typeset in MathML. Browsers show that with no script."""

import html
import re
from collections import deque
from collections.abc import Sequence

_SIGNS = {"<=": "≤", ">=": "≥", "==": "=", "-": "−"}
_BREAKS = ("+", "-", ",")
_GAP = '<mspace width="0.17em"></mspace>'
_SUBSCRIPTED = re.compile(r"([^\W\d_]+)_?([0-9]+)")


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{html.escape(text)}</{tag}>"


def sign(text: str) -> str:
    return _element("mo", _SIGNS.get(text, text))


def typeset(text: str, names: Sequence[str]) -> str:
    """Each term is an element of its own, so that a line can break between two."""
    own = sorted(map(re.escape, names), key=len, reverse=True)
    words = deque(re.findall("|".join([*(rf"{name}(?!\w)" for name in own), r"\w+", "[<>=]=", r"\S"]), text))
    terms = [""]
    for part in _Typesetter(words, names).row():
        if part in map(sign, _BREAKS) and terms[-1] and not terms[-1].endswith("</mo>"):
            terms.append("<mi></mi>")  # so that the sign keeps its spaces
        terms[-1] += part
    return "<wbr>".join(f"<math>{term}</math>" for term in terms)


class _Typesetter:
    def __init__(self, words: deque[str], names: Sequence[str]) -> None:
        self._words = words
        self._names = names

    def _takes(self, word: str) -> bool:
        return bool(self._words) and self._words[0] == word and bool(self._words.popleft())

    def row(self) -> list[str]:
        """Read to the end, or through a closing bracket."""
        parts: list[str] = []
        while self._words and not self._takes(")"):
            part = self._power()
            is_after_a_divisor = parts[-2:-1] == [sign("/")]
            parts.append(sign("·") if part == _GAP and is_after_a_divisor else part)
        return parts

    def _power(self) -> str:
        base = self._operand()
        if not self._takes("^"):
            return base
        exponent = "".join(self.row()) if self._takes("(") else self._operand(may_divide=False)
        return f"<msup>{base}<mrow>{exponent}</mrow></msup>"

    def _operand(self, may_divide: bool = True) -> str:
        word = self._words.popleft()
        if word == "(":
            return self._fenced("(", ")")
        if word.isdigit():
            return self._number(word, may_divide)
        if word in self._names and not (self._words and self._words[0] == "("):
            match = _SUBSCRIPTED.fullmatch(word)
            return f"<msub>{_element('mi', match[1])}<mn>{match[2]}</mn></msub>" if match else _element("mi", word)
        if not word.isalpha():
            return _GAP if word == "*" else sign(word)
        if not self._takes("("):
            return _element("mi", "π" if word == "pi" else word)
        if word == "sqrt":
            return f"<msqrt>{''.join(self.row())}</msqrt>"
        return self._fenced("|", "|") if word == "abs" else f"<mrow><mi>{word}</mi>{self._fenced('(', ')')}</mrow>"

    def _number(self, word: str, may_divide: bool) -> str:
        ahead = [self._words[i] if i < len(self._words) else "" for i in range(3)]
        if may_divide and ahead[0] == "/" and ahead[1].isdigit() and ahead[2] != "^":
            self._words.popleft()
            return f"<mfrac>{_element('mn', word)}{_element('mn', self._words.popleft())}</mfrac>"
        return _element("mn", word)

    def _fenced(self, left: str, right: str) -> str:
        return f"<mrow><mo>{left}</mo>{''.join(self.row())}<mo>{right}</mo></mrow>"

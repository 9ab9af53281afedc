"""A function in LaTeX, for a notebook."""

from typing import Any

_LONGEST = 2_000  # characters of the text of a function that is typeset


def latex_of(f: Any) -> str | None:
    """Return None, which leaves it as text, if it is long or has a name that LaTeX could take for more."""
    import sympy

    if len(str(f)) > _LONGEST or not all(name.isidentifier() for name in f.variables):
        return None
    return rf"$\displaystyle {sympy.latex(f.to_sympy())}$"

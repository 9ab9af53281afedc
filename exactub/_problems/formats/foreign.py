"""Formats of other solvers, which are not read but are named."""

import re

from exactub._core.errors import InputError

_SIGNS = {
    "MPS": r"^ROWS\s*$",
    "GAMS": r"\.\.[^;]*=[elg]=",
    "AMPL's .nl": r"\Ag[0-9]+ +[0-9]+ +[0-9]+",
    "AMPL or ZIMPL": r"^ *var +\w[^;\n]*;",
    "OSiL": r"<osil\b",
    "SCIP's CIP": r"^STATISTICS\s*$",
    "lp_solve": r"^ *(max|min)(imi[sz]e|imum)? *:[^;]*;",
    "OPB": r"\A\* *#variable=",
    "BARON": r"^ *OBJ *: *m(in|ax)imize\b",
    "QPLIB": r"^(minimize|maximize)\b.*\n\s*[0-9]+ *[#!]",
}
_HEAD = 20_000  # characters that are looked at
_SUFFIXES = {".dat-s": "SDPA", ".gms": "GAMS", ".qplib": "QPLIB", ".cbf": "CBF"}


def check_is_not_foreign(text: str, suffix: str) -> None:
    found = (name for name, sign in _SIGNS.items() if re.search(sign, text[:_HEAD], re.MULTILINE | re.IGNORECASE))
    if name := next(found, _SUFFIXES.get(suffix)):
        raise InputError(
            f"this is in the format {name}, which is not read; get the model as a PIP or LP file, as SCIP writes"
        )

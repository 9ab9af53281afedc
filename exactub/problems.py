"""The test functions of the paper, with their domains and minima.

>>> import exactub
>>> p = exactub.problems.booth
>>> exactub.bound(p.f, p.domain, r=1).digits(6), p.minimum
('244.681', 0)
"""

from exactub._problem.examples import (
    Example,
    booth,
    get,
    matyas,
    matyas_b,
    matyas_s,
    motzkin,
    names,
    rosenbrock,
    styblinski_tang,
    three_hump_camel,
    three_hump_camel_b,
    three_hump_camel_s,
)

__all__ = [
    "Example",
    "booth",
    "get",
    "matyas",
    "matyas_b",
    "matyas_s",
    "motzkin",
    "names",
    "rosenbrock",
    "styblinski_tang",
    "three_hump_camel",
    "three_hump_camel_b",
    "three_hump_camel_s",
]

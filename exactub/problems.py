"""Test functions with their domains and minima, and `example_one`, the set with two cusps of the paper's Example 1.

`booth`, `matyas`, `three_hump_camel` and `motzkin` are the paper's, on boxes. `matyas_s` and `three_hump_camel_s` are
on the triangle, and `matyas_b` and `three_hump_camel_b` on the disc. `branin` and `absolute_value` are formulas.
`names` lists those of the paper's tables, for `get` and the option --problem.

>>> import exactub
>>> p = exactub.problems.booth
>>> exactub.bound(p.f, p.domain, r=1).digits(6), p.minimum
('244.681', 0)
"""

from exactub._problems.examples import (
    Example,
    absolute_value,
    booth,
    branin,
    example_one,
    get,
    griewank,
    matyas,
    matyas_b,
    matyas_s,
    motzkin,
    names,
    rastrigin,
    rosenbrock,
    styblinski_tang,
    three_hump_camel,
    three_hump_camel_b,
    three_hump_camel_s,
)

__all__ = [
    "Example",
    "absolute_value",
    "booth",
    "branin",
    "example_one",
    "get",
    "griewank",
    "matyas",
    "matyas_b",
    "matyas_s",
    "motzkin",
    "names",
    "rastrigin",
    "rosenbrock",
    "styblinski_tang",
    "three_hump_camel",
    "three_hump_camel_b",
    "three_hump_camel_s",
]

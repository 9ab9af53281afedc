"""The paper's convergence theorem: the densities of its proof, its constants, and its guarantee."""

from ._theory import (
    Constants,
    Guarantee,
    constants,
    guarantee,
    markov_bound,
    sample_size,
    taylor_bound,
    taylor_density,
    taylor_variance,
)

__all__ = [
    "Constants",
    "Guarantee",
    "constants",
    "guarantee",
    "markov_bound",
    "sample_size",
    "taylor_bound",
    "taylor_density",
    "taylor_variance",
]

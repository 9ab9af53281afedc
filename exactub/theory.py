"""The paper's convergence theorem: the densities of its proof, its constants, and its guarantee."""

from exactub._studies.theory.constants import Constants, constants
from exactub._studies.theory.densities import sample_size, taylor_bound, taylor_density, taylor_variance
from exactub._studies.theory.guarantee import Guarantee, guarantee, markov_bound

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

"""The convergence theorem of the paper."""

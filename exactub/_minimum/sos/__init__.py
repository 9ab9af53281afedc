"""Sum-of-squares relaxations: from polynomials to a semidefinite programme, and back. Nothing here is trusted."""

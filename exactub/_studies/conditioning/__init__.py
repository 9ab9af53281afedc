"""How ill-conditioned the moment matrices are."""

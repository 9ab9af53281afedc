"""The search for exact identities in sums of squares. Nothing here is trusted."""

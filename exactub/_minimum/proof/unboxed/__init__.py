"""Proofs that need no box around the set."""

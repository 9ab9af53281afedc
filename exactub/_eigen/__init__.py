"""The smallest eigenvalue of an exact symmetric pencil, with proof. Nothing here knows of polynomials."""

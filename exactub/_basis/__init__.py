"""Bases of the polynomials of degree at most r, and the exact pencil of f in each.

docs/architecture.md has the orthogonal basis of the box, simplex and ball. Weights change the exponents of its w_j. The
sphere is the ball with each exponent lowered by 1, so that its last axis has the two points ±1, as every axis of the
binary cube does. An ellipsoid is brought to Σ y_j²/d_j ≤ 1 by a rational LDL', and each √d_j is taken into the
polynomials of odd degree. The Gaussian and exponential measures have Hermite's and Laguerre's recurrences.

A product's basis is the products of its factors' members, up to the total degree r. With f = Σ p(x)·q(y), its pencil is
the sum of the Kronecker products of the pencils of p and q, cut to that degree.

The pencil is built from the last axis to the first. On an axis, multiplying by t and changing a_j by one are two-term
recurrences with small integer factors, so each row needs one denominator. The head of level.py explains the indices.

Three shortcuts leave the matrices exactly as they are. A polynomial of a degree far above r is projected on its axis,
as only its moments up to degree 2r or 3r reach A. In many variables, entries that the remaining axes can only scale are
set aside, and common factors are cancelled. And the weights of the schmuedgen family share the work on the last axes,
where those are alike.
"""

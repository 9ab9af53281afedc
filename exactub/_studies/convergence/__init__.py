"""The bounds of many orders, and their rate of convergence.

Each estimate is the coefficient θ in y = θ·g + c_0 + c_1/r + c_2/r² + …. For the exponent p, y is log error and g is
−log r. For the constant C, y is error^(−1/p) and g is r, so that θ = C^(−1/p). For the limit, y is r^p·bound and g is
r^p; there p is found first from the steps between the bounds, and a whole p above 2 is replaced by 2.

Richardson's extrapolation finds θ to many digits where y is smooth, also along every second, third or fourth order.
Least squares under a sin³ window, over the upper three quarters of the range, finds a few digits where y oscillates.
Each is run with more and fewer terms, and with the last orders left out. The error is a multiple of the disagreement,
plus what the bounds' own last digits can do. Where orders are skipped and y is not smooth, it also allows for stairs of
two orders. The estimate with the least error is taken. If it drifts one way as orders are added, as with fractional
powers of r, its error also covers the rest of that drift. An exponent has not settled if more orders made it less
clear, as where a slower term takes over.
"""

"""Lasserre's measure-based upper bounds on the minimum of a polynomial, with every digit proved.

>>> import exactub
>>> exactub.bound("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1", "ball", r=30, dps=200).digits(20)
'0.51005021337195143218'
"""

import lazy_loader

from exactub import _old_data

# Each name is imported on first use, so that --help is quick and a check of a certificate loads no solver.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_old_data.install()

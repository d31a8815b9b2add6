"""The arithmetic, geometric, logarithmic and arithmetic-geometric means, as sympy objects."""

from .classical import am, gm
from .special import agm, lgm

__all__ = ["agm", "am", "gm", "lgm"]

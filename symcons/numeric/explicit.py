"""The choice of an explicit method, and of the coordinates that it works in."""

import numpy as np

from ..protocols.system import System
from .batch import Batch, Field
from .kernels import GraphKernel, Kernel
from .multistep import Adams
from .runge_kutta import DormandPrince

LARGE = 5000
"""From this many nodes on, the sparse products cost more than all else."""


def start(
    kernel: Kernel, y: np.ndarray, tolerance: float, t: float = 0.0, field: Field | None = None
) -> Batch:
    """Return the columns of `y` as a batch of the method that suits them."""
    alone = y.shape[1] == 1 and kernel.n >= LARGE and not kernel.depends_on_time
    return (Adams if alone else DormandPrince)(kernel, y, tolerance, t, field or kernel.field)


def straightest_kernel(system: System, x: np.ndarray) -> GraphKernel:
    """Return the kernel in logarithms or, on a large graph, in states if `x` bends less in them."""
    kernel = GraphKernel(system)
    if kernel.n < LARGE or not kernel.logarithmic:
        return kernel
    plain = GraphKernel(system, logarithmic=False)
    return plain if 2 * _bend(plain, x[:1].T) < _bend(kernel, x[:1].T) else kernel


def _bend(kernel: GraphKernel, x: np.ndarray) -> float:
    """Estimate the largest second derivative in time, relative to the states."""
    y, scale = kernel.encode(x), 1 if kernel.logarithmic else x
    slope = kernel.field(0, y)
    h = 1e-3 / np.abs(slope / scale).max()
    return float(np.abs((kernel.field(0, y + h * slope) - slope) / scale).max() / h)

"""Work that is spread over the processor's cores."""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np

_MOST_THREADS = 4  # a sparse product is bound by memory, which more threads do not widen


def cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class SharedProduct:
    """A large CSR matrix whose rows are multiplied by several threads; scipy frees the lock."""

    def __init__(self, matrix: Any) -> None:
        count = min(cores(), _MOST_THREADS)
        cuts = np.searchsorted(matrix.indptr, np.linspace(0, matrix.nnz, count + 1)[1:-1])
        self._parts = [matrix[a:b] for a, b in pairwise([0, *cuts, matrix.shape[0]])]
        self._pool = ThreadPoolExecutor(count - 1)

    def __matmul__(self, values: np.ndarray) -> np.ndarray:
        others = [self._pool.submit(part.__matmul__, values) for part in self._parts[1:]]
        return np.concatenate([self._parts[0] @ values, *(other.result() for other in others)])

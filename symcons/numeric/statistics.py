"""The means and extremes of starts, with which consensus values are compared."""

import numpy as np

from ..graphs.graph import Graph

STATISTICS = ("am", "gm", "am_w", "gm_w", "min", "max")


def statistics(graph: Graph, x: np.ndarray) -> dict[str, np.ndarray]:
    """Return each statistic of each row of `x`. A geometric mean of negative states is NaN."""
    q = graph.perron_vector(numeric=True)
    root = q > 0
    with np.errstate(all="ignore"):
        logs = np.log(x)
        values = (x.mean(axis=1), np.exp(logs.mean(axis=1)), x @ q, np.exp(logs[:, root] @ q[root]))
    return dict(zip(STATISTICS, (*values, x.min(axis=1), x.max(axis=1)), strict=True))

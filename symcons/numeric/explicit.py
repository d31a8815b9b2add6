"""Dormand and Prince's method of order 8 on many starts at once, each with its own step size.

scipy's `DOP853` supplies the tableau; its stepper controls one error for the whole array, which
would tie every start to the hardest one.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import DOP853

from .kernels import Kernel

_STAGES = DOP853.n_stages
# Row 0 of the work array is y and row k + 1 is h times stage k, so a stage is one product.
_COMBINE = np.zeros((_STAGES + 4, _STAGES + 4))
_COMBINE[:, 0] = 1
_COMBINE[:_STAGES, 1 : _STAGES + 1] = DOP853.A
_COMBINE[_STAGES, 1 : _STAGES + 1] = DOP853.B
_COMBINE[_STAGES + 1 :, 1:] = DOP853.A_EXTRA[:, :-1]
_TIMES = np.r_[DOP853.C, 1, DOP853.C_EXTRA]
_ERRORS = np.array([DOP853.E5[:_STAGES], DOP853.E3[:_STAGES]])

BLOCK = 8192
"""Nodes times starts in one batch: the stages then stay in the processor's cache."""
_OVERHEAD, _MAX_SECONDS = 1.5e-4, 300
_MIN_STEPS, MAX_STEPS = 100, 200_000

Field = Callable[[Any, np.ndarray], np.ndarray]


class Batch:
    """The starts still being integrated. `index` holds their numbers among all the starts."""

    def __init__(
        self,
        kernel: Kernel,
        y: np.ndarray,
        tolerance: float,
        t: float = 0.0,
        field: Field | None = None,
    ) -> None:
        self.kernel, self.tolerance = kernel, tolerance
        self.field = field or kernel.field
        self.y = np.array(y, order="C")
        self.index = np.arange(y.shape[1])
        self.t = np.full(y.shape[1], t)
        self.f = self.field(self.t, self.y)
        reach = np.minimum(np.ptp(self.y, axis=0), 0.2 if kernel.logarithmic else np.inf)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            h = 0.1 * reach / np.abs(self.f).max(axis=0)
        self.h = np.where(np.isfinite(h) & (h > 0), h, 1e-3)
        self.steps, self._spent = 0, 0.0
        self._store = np.empty((_STAGES + 5) * self.y.size)
        self._bounded = any(np.isfinite(kernel.limits))

    def keep(self, chosen: np.ndarray) -> None:
        """Go on with the chosen starts only."""
        if not chosen.all():
            self.index, self.t, self.h = self.index[chosen], self.t[chosen], self.h[chosen]
            self.y, self.f = self.y.compress(chosen, axis=1), self.f.compress(chosen, axis=1)

    def is_wasteful(self) -> bool:
        """Tell whether each remaining start has cost what the implicit solver would have."""
        return self.steps > _MIN_STEPS and (
            self._spent > min(self.kernel.implicit_cost, _MAX_SECONDS) or self.steps > MAX_STEPS
        )

    def _stage(self, k: int, t: np.ndarray, h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        point = (_COMBINE[k, : k + 1] @ self._flat[: k + 1]).reshape(self._work.shape[1:])
        slope = self.field(t + _TIMES[k] * h if self._timed else t, point)
        np.multiply(slope, h, out=self._work[k + 1])
        return point, slope

    def step(self, until: float = np.inf) -> np.ndarray:
        """Try one step with each start, and return which were accepted."""
        y, t = self.y, self.t
        h = np.minimum(self.h, self.kernel.longest_step)
        last = t + h >= until
        h = np.where(last, until - t, h)
        self._timed = np.isfinite(self.kernel.longest_step)
        self._flat = self._store[: (_STAGES + 5) * y.size].reshape(-1, y.size)
        self._work = self._flat.reshape(-1, *y.shape)
        self._work[0] = y
        np.multiply(self.f, h, out=self._work[1])
        for k in range(1, _STAGES + 1):
            new, slope = self._stage(k, t, h)
        errors = np.abs(_ERRORS @ self._flat[1 : _STAGES + 1]).reshape(2, *y.shape)
        if not self.kernel.logarithmic:
            errors /= np.maximum(self.kernel.error_scale(y), self.kernel.error_scale(new))
        fifth, third = errors.max(axis=1) / self.tolerance
        error = fifth**2 / np.sqrt(fifth**2 + 0.01 * third**2 + 1e-300)
        valid = np.isfinite(error + third + slope.sum(axis=0))
        if self._bounded:
            valid &= (new.min(axis=0) > self.kernel.limits[0]) & (
                new.max(axis=0) < self.kernel.limits[1]
            )
        error = np.where(valid, error, np.inf)
        accepted = error <= 1
        self.h = h * np.clip(0.85 * (error + 1e-30) ** -0.125, 0.1, 6)
        self._last = (t, h)
        self.t = np.where(accepted, np.where(last, until, t + h), t)
        if accepted.all():
            self.y, self.f = new, slope
        else:
            self.y, self.f = np.where(accepted, new, y), np.where(accepted, slope, self.f)
        self.steps += 1
        self._spent += _OVERHEAD / len(t) + _STAGES * self.kernel.work
        return accepted

    def interpolant(self) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
        """Return a function from start positions and times in the last step to rows of states."""
        t, h = self._last
        for k in range(_STAGES + 1, _STAGES + 4):
            self._stage(k, t, h)
        work = self._work
        change = self.y - work[0]
        terms = np.empty((8, *change.shape))
        terms[:4] = work[0], change, work[1] - change, 2 * change - work[1] - work[_STAGES + 1]
        np.matmul(DOP853.D, self._flat[1:], out=terms[4:].reshape(4, -1))

        def at(columns: np.ndarray, times: np.ndarray) -> np.ndarray:
            theta = (times - t[columns]) / h[columns]
            factors = [np.ones_like(theta), *([theta, 1 - theta] * 3), theta]
            basis = np.cumprod(factors, axis=0).T
            if len(t) == 1:
                return basis @ terms[:, :, 0]
            return np.einsum("pk,knp->pn", basis, terms[:, :, columns])

        return at

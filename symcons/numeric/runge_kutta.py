"""Dormand and Prince's method of order 8 on many starts at once, each with its own step size.

scipy's `DOP853` supplies the tableau; its stepper controls one error for the whole array, which
would tie every start to the hardest one.
"""

import numpy as np
from scipy.integrate import DOP853

from .batch import Batch

_STAGES = DOP853.n_stages
# Row 0 of the work array is y and row k + 1 is h times stage k, so a stage is one product.
_COMBINE = np.zeros((_STAGES + 4, _STAGES + 4))
_COMBINE[:, 0] = 1
_COMBINE[:_STAGES, 1 : _STAGES + 1] = DOP853.A
_COMBINE[_STAGES, 1 : _STAGES + 1] = DOP853.B
_COMBINE[_STAGES + 1 :, 1:] = DOP853.A_EXTRA[:, :-1]
_TIMES = np.r_[DOP853.C, 1, DOP853.C_EXTRA]
_ERRORS = np.array([DOP853.E5[:_STAGES], DOP853.E3[:_STAGES]])
_INTERPOLANT = np.zeros((8, _STAGES + 5))
_INTERPOLANT[0, 0] = 1
_INTERPOLANT[1:4, 1 : _STAGES + 1] = np.outer([1, -1, 2], DOP853.B)
_INTERPOLANT[2:4, 1] += [1, -1]
_INTERPOLANT[3, _STAGES + 1] = -1
_INTERPOLANT[4:, 1:] = DOP853.D
_TOP_TERM = 8e-4
"""The weight of the interpolant's highest term as a measure of its error."""


class DormandPrince(Batch):
    """A batch of any number of starts."""

    evaluations = _STAGES

    def _prepare(self) -> None:
        self._store = np.empty((_STAGES + 5) * self.y.size)

    def _stage(self, k: int, t: np.ndarray, h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        point = (_COMBINE[k, : k + 1] @ self._flat[: k + 1]).reshape(self._work.shape[1:])
        slope = self.field(t + _TIMES[k] * h if self.kernel.depends_on_time else t, point)
        np.multiply(slope, h, out=self._work[k + 1])
        return point, slope

    def _try_step(self, h: np.ndarray, end: np.ndarray, outputs: np.ndarray | None) -> None:
        y, t, kernel = self.y, self.t, self.kernel
        self._flat = self._store[: (_STAGES + 5) * y.size].reshape(-1, y.size)
        self._work = self._flat.reshape(-1, *y.shape)
        self._work[0] = y
        np.multiply(self.f, h, out=self._work[1])
        for k in range(1, _STAGES + 1):
            new, slope = self._stage(k, t, h)
        errors = np.abs(_ERRORS @ self._flat[1 : _STAGES + 1]).reshape(2, *y.shape)
        scale = None
        if not kernel.logarithmic or kernel.is_bounded:
            errors /= (scale := np.maximum(kernel.error_scale(y), kernel.error_scale(new)))
        fifth, third = errors.max(axis=1) / self.tolerance
        error = fifth**2 / np.sqrt(fifth**2 + 0.01 * third**2 + 1e-300)
        # That estimate can vanish by accident. The one of order 3, squared, is a floor under it.
        moved = (np.abs(new - y) if scale is None else np.abs(new - y) / scale).max(axis=0)
        error = np.maximum(error, 0.1 * third**2 / (moved / self.tolerance + third + 1e-300))
        if outputs is not None:  # on stiff modes, the interpolant is the weaker approximation
            needed = np.searchsorted(outputs, t, "right") < np.searchsorted(outputs, end, "right")
            if (needed & (error <= 1)).any():
                top = np.abs(self._prepare_between(t, h))
                top = (top if scale is None else top / scale).max(axis=0)
                error = np.where(needed, np.maximum(error, _TOP_TERM * top / self.tolerance), error)
        valid = np.isfinite(error + third + slope.sum(axis=0)) & self._is_inside(new)
        error = np.where(valid, error, np.inf)
        accepted = error <= 1
        self.h = h * np.minimum(np.maximum(0.85 * (error + 1e-30) ** -0.125, 0.1), 4)
        if accepted.all():
            self.t, self.y, self.f = end, new, slope
        else:
            self.t = np.where(accepted, end, t)
            self.y, self.f = np.where(accepted, new, y), np.where(accepted, slope, self.f)

    def _prepare_between(self, t: np.ndarray, h: np.ndarray) -> np.ndarray:
        """Compute the terms of the interpolant of order 7, and return the highest."""
        for k in range(_STAGES + 1, _STAGES + 4):
            self._stage(k, t, h)
        terms = (_INTERPOLANT @ self._flat).reshape(-1, *self.y.shape)
        self._between = (terms, t, h)
        return terms[-1]

    def between(self, columns: np.ndarray, times: np.ndarray) -> np.ndarray:
        terms, t, h = self._between
        theta = (times - t[columns]) / h[columns]
        basis = np.cumprod([np.ones_like(theta), *([theta, 1 - theta] * 3), theta], axis=0).T
        if len(t) == 1:
            return basis @ terms[:, :, 0]
        return np.einsum("pk,knp->pn", basis, terms[:, :, columns])

"""How a covariate moves with time, judged from its values.

A column that was computed from time, such as its square, cannot be held fixed while time runs.
"""

import numpy as np

_ROUNDING = 0.005  # of a column's range: what a file with two or three digits may have lost
_ROWS_PER_TURN = 10  # of a function of time; noise turns at two rows in three
_MOST_DEGREE = 3
_IN_STEP = 0.9  # the share of a covariate's variation within subjects that time must explain


def varies_within(values: np.ndarray, subject: np.ndarray) -> bool:
    """Whether any subject has two different values, of which NaN may be one."""
    last = np.empty(subject.max() + 1)
    last[subject] = values
    return not np.array_equal(values, last[subject], equal_nan=True)


def is_function_of(values: np.ndarray, time: np.ndarray, subject: np.ndarray) -> bool:
    """Whether time alone decides the values.

    Equal times must have equal values. That proves nothing where subjects share no times, and there the
    values must also rise and fall in long runs.
    """
    if not np.isfinite(values).all() or (varies_within(time, subject) and not varies_within(values, subject)):
        return False
    _, first, visit = np.unique(time, return_index=True, return_inverse=True)
    by_time = values[first]
    if np.abs(values - by_time[visit]).max() > _ROUNDING * np.ptp(values):
        return False
    # Only the values other than the usual one are evidence: a rare event is zero at almost any time.
    distinct, counts = np.unique(by_time, return_counts=True)
    unusual = by_time != distinct[counts.argmax()]
    is_shared = np.bincount(visit, subject != subject[first][visit]) > 0
    if not unusual.any() or is_shared[unusual].mean() >= 0.5:
        return bool(unusual.any())
    steps = np.diff(by_time)
    turns = np.count_nonzero(np.diff(np.sign(steps[steps != 0])))
    return bool((turns + 1) * _ROWS_PER_TURN <= unusual.sum())


def as_polynomial(values: np.ndarray, time: np.ndarray, grid: np.ndarray) -> np.ndarray | None:
    """Values at rising times carried to `grid`, if a polynomial of low degree fits with a time to spare."""
    if len(np.unique(values)) <= 2:  # an indicator, even if a parabola passes through 0, 1, 1, 0
        return None
    for degree in range(1, min(_MOST_DEGREE, len(time) - 2) + 1):
        polynomial, _ = np.polynomial.Polynomial.fit(time, values, degree, full=True)
        if np.abs(polynomial(time) - values).max() <= 1e-9 * np.ptp(values):
            # Rounding must not take a known value past the bound of a spline, or off a comparison's edge.
            return np.where(np.isin(grid, time), np.interp(grid, time, values), polynomial(grid))
    return None


def keeps_step(values: np.ndarray, time: np.ndarray, clocks: np.ndarray, subject: np.ndarray) -> bool:
    """Whether each subject's values lie on a line of its own against one of the columns of `clocks`.

    Age does so against years of follow-up, and so does the product of time and a subject's covariate. The
    values' own trend counts as a clock too, for a square that was taken before its time was rounded.
    """
    trend, _ = np.polynomial.Polynomial.fit(time, values, _MOST_DEGREE, full=True)
    sizes = np.bincount(subject)

    def centred(column: np.ndarray) -> np.ndarray:
        return column - (np.bincount(subject, column) / sizes)[subject]

    v = centred(values)
    vv = np.bincount(subject, v * v)
    changes = vv > 1e-20 * np.bincount(subject, values * values)
    for t in map(centred, [*clocks.T, trend(time)]):
        tt, tv = np.bincount(subject, t * t), np.bincount(subject, t * v)
        slopes = np.divide(tv, tt, out=np.zeros(len(tt)), where=tt > 0)
        spare = (sizes[changes] - 2).sum()
        if spare >= _ROWS_PER_TURN:
            unexplained = (vv - slopes * tv)[changes].sum() / spare
            total = vv[changes].sum() / (sizes[changes] - 1).sum()
        else:  # any two rows lie on a line, so here the subjects must share their slope
            unexplained = (vv - tv.sum() / (tt[changes].sum() or np.inf) * tv)[changes].sum()
            total = vv[changes].sum() * (changes.sum() >= _ROWS_PER_TURN)
        if unexplained < (1 - _IN_STEP) * total:
            return True
    return False


def products(clocks: np.ndarray, traits: np.ndarray) -> np.ndarray:
    """A constant, the columns of both matrices, and each of one times each of the other."""
    a, b = (np.column_stack([np.ones(len(part)), part]) for part in (clocks, traits))
    return (a[:, :, None] * b[:, None, :]).reshape(len(a), -1)


def exact_prediction(values: np.ndarray, X: np.ndarray, new: np.ndarray) -> np.ndarray | None:
    """The values at the rows `new`, if they are a combination of X's columns and X has rows to prove it."""
    if len(X) < 2 * X.shape[1] or not np.isfinite(X).all():
        return None
    scale = np.where(X.any(axis=0), np.abs(X).max(axis=0), 1)
    coef = np.linalg.lstsq(X / scale, values, rcond=None)[0] / scale
    return new @ coef if np.abs(X @ coef - values).max() <= _ROUNDING * np.ptp(values) else None

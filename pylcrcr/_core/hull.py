"""Where a point lies among the products. Outside their convex hull, a surface is extrapolated."""

import numpy as np

_ROUNDING = 1e-9  # of the largest coordinate


def is_among(point: np.ndarray, products: np.ndarray) -> bool:
    """Whether a point is a weighted mean of the products, in any number of dimensions."""
    from scipy.optimize import linprog

    if not ((products.min(axis=0) <= point) & (point <= products.max(axis=0))).all():
        return False
    unit = np.abs(products).max()
    equations = np.vstack([products.T / unit, np.ones(len(products))])
    return bool(linprog(np.zeros(len(products)), A_eq=equations, b_eq=[*point / unit, 1]).success)


def outline(products: np.ndarray) -> np.ndarray:
    """The corners of the hull of products in a plane, anticlockwise."""
    from scipy.spatial import ConvexHull

    return products[ConvexHull(products).vertices]


def are_within(points: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Mark the points (..., 2) within an `outline`; if it is so thin that there are none, the nearest."""
    beyond = np.full(points.shape[:-1], -np.inf)
    for corner, (dx, dy) in zip(corners, np.roll(corners, -1, axis=0) - corners, strict=True):
        beyond = np.maximum(beyond, (points - corner) @ [dy, -dx] / np.hypot(dx, dy))
    return beyond <= max(beyond.min(), _ROUNDING * np.abs(corners).max())


def nearest(point: np.ndarray, products: np.ndarray) -> int:
    """The position of the product that is nearest to a point."""
    return int(np.linalg.norm(products - point, axis=1).argmin())

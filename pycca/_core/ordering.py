"""Orders in which variables are drawn: the leaves of a dendrogram, and the two sides of a network."""

from typing import NamedTuple

import numpy as np

# R's names, and scipy's.
METRICS = {
    "euclidean": "euclidean",
    "correlation": "correlation",
    "manhattan": "cityblock",
    "maximum": "chebyshev",
}
LINKAGES = {
    "complete": "complete",
    "average": "average",
    "single": "single",
    "ward": "ward",
    "mcquitty": "weighted",
    "centroid": "centroid",
    "median": "median",
}
_SWEEPS = 30


class Tree(NamedTuple):
    """The order of n leaves, and a bracket of four points (place, height) for each of the n - 1 merges."""

    order: np.ndarray
    brackets: np.ndarray


def unclustered(count: int) -> Tree:
    """So many leaves in their own order, with no merges."""
    return Tree(np.arange(count), np.empty((0, 4, 2)))


def clustered(points: np.ndarray, weights: np.ndarray, metric: str, method: str) -> Tree:
    """Cluster two points or more. At each merge the branch with the smaller sum of `weights` comes first."""
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import pdist

    distances = np.maximum(pdist(points, METRICS[metric]), 0)
    # For these three scipy updates the squares of the distances, and R's hclust the distances themselves.
    power = 2 if method in ("ward", "centroid", "median") else 1
    merges = linkage(distances ** (1 / power), LINKAGES[method])
    sums = list(weights)
    for merge in merges:
        first, second = int(merge[0]), int(merge[1])
        if sums[second] < sums[first]:
            merge[:2] = second, first
        sums.append(sums[first] + sums[second])
    order = leaves_list(merges)
    return Tree(order, _brackets(order, merges[:, :2].astype(int), merges[:, 2] ** power))


def _brackets(order: np.ndarray, branches: np.ndarray, heights: np.ndarray) -> np.ndarray:
    tops = [(float(place), 0.0) for place in np.argsort(order)]
    brackets = []
    for (first, second), height in zip(branches, heights, strict=True):
        left, right = tops[first], tops[second]
        brackets.append([left, (left[0], height), (right[0], height), right])
        tops.append(((left[0] + right[0]) / 2, height))
    return np.array(brackets)


def facing_places(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places, from 0, of a bipartite graph's nodes in two columns, such that few edges cross.

    Edge i joins the nodes ``left[i]`` and ``right[i]``, which count from 0 on each side. Each side in turn is
    sorted by the mean place of its neighbours (Sugiyama et al. 1981), and unconnected parts are kept apart.
    """
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    p, q = left.max() + 1, right.max() + 1
    graph = coo_matrix((np.ones(len(left)), (left, p + right)), shape=(p + q, p + q))
    parts = connected_components(graph, directed=False)[1]
    of_right = _first_axis(left, right, parts[p:])
    for _ in range(_SWEEPS):
        of_left = _places(_means(left, of_right[right]), parts[:p])
        of_right = _places(_means(right, of_left[left]), parts[p:])
    return of_left, of_right


def _first_axis(left: np.ndarray, right: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Scores of the right side by reciprocal averaging, which puts a hub between the nodes that share it."""
    scores = np.arange(len(parts), dtype=float)
    for _ in range(_SWEEPS):
        scores = _means(right, _means(left, scores[right])[left])
        scores = (scores - _means(parts, scores)[parts]).round(9)
        spread = _means(parts, np.abs(scores))[parts]
        scores /= np.where(spread > 0, spread, 1)
    return scores


def _means(owners: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(owners, values) / np.bincount(owners)


def _places(scores: np.ndarray, parts: np.ndarray) -> np.ndarray:
    return np.argsort(np.lexsort((scores.round(9), parts)))

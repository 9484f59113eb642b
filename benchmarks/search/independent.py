"""A second optimizer that shares no numerics with pylcrcr: L-BFGS on Cholesky factors, from random starts."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from benchmarks.search.studies import SEGMENTS, Study
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.search.climb import finish
from pylcrcr._inputs.prepare import Problem, prepare

N_STARTS = 20


class Mixture:
    """The likelihood from each subject's X'X, X'y and y'y, by Woodbury's identity. y and X are rescaled."""

    def __init__(self, study: Study, structure: str, n_segments: int) -> None:
        table, ids = study.rows[[*study.terms, "y"]], study.rows["id"]
        if study.nuisance:
            table = table - table.groupby(ids).transform("mean")
        else:
            table = table.assign(one=1.0)[["one", *table.columns]]
        self.units = np.append(np.sqrt((table.iloc[:, :-1] ** 2).mean()), table["y"].std())
        blocks = [rows.to_numpy() / self.units for _, rows in table.groupby(ids)]
        products = np.array([block.T @ block for block in blocks])
        self.XX, self.Xy, self.yy = products[:, :-1, :-1], products[:, :-1, -1], products[:, -1, -1]
        self.n = np.array([len(block) - bool(study.nuisance) for block in blocks])
        k, q = n_segments, self.Xy.shape[1]
        copies = k if structure[1] == "A" else 1
        self.free = {"0": np.zeros((q, q)), "1": np.tri(q), "2": np.eye(q)}[structure[0]].astype(bool)
        self.shapes = [(k,), (k, q), (copies, int(self.free.sum())), (copies,)]

    def unpack(self, x: np.ndarray) -> tuple[np.ndarray, ...]:
        """log pi, beta, the factors L of Sigma, and sigma2."""
        pieces = np.split(x, np.cumsum([np.prod(shape) for shape in self.shapes])[:-1])
        logits, beta, cells, log_sigma2 = map(np.reshape, pieces, self.shapes)
        L = np.zeros((len(cells), *self.free.shape))
        L[:, self.free] = cells
        return logits - np.logaddexp.reduce(logits), beta, L, np.exp(np.clip(log_sigma2, -25, 25))

    def loss(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log-likelihood, and its gradient. Axes: segment, subject, coefficient."""
        log_pi, beta, L, sigma2 = self.unpack(x)
        L, s2, q = L[:, None], sigma2[:, None], beta.shape[1]
        M = s2[..., None, None] * np.eye(q) + L.swapaxes(2, 3) @ self.XX @ L
        sign, log_det_M = np.linalg.slogdet(M)
        if not (sign > 0).all():  # a step of the line search so long that sigma2 is lost in rounding
            return np.inf, np.zeros_like(x)
        shrink = L @ np.linalg.inv(M) @ L.swapaxes(2, 3)
        Xr = self.Xy - np.einsum("iab,sb->sia", self.XX, beta)
        b = (shrink @ Xr[..., None])[..., 0]
        distance = (self.yy - ((self.Xy + Xr) * beta[:, None]).sum(axis=2) - (Xr * b).sum(axis=2)) / s2
        if (distance < 0).any():  # the same, seen later: a likelihood made of rounding errors must not win
            return np.inf, np.zeros_like(x)
        log_det = (self.n - q) * np.log(s2) + log_det_M
        joint = log_pi[:, None] - (distance + log_det + self.n * np.log(2 * np.pi)) / 2
        by_subject = logsumexp(joint, axis=0)
        w = np.exp(joint - by_subject)
        u = (Xr - np.einsum("iab,sib->sia", self.XX, b)) / s2[..., None]  # X' V^-1 r
        XVX = (self.XX - self.XX @ shrink @ self.XX) / s2[..., None, None]
        d_L = (w[..., None, None] * (u[..., None] * u[..., None, :] - XVX)).sum(axis=1) @ L[:, 0]
        # The slope when Sigma and sigma2 grow together, less the part that is Sigma's.
        d_log_sigma2 = ((w * (distance - self.n)).sum(axis=1) - (d_L * L[:, 0]).sum(axis=(1, 2))) / 2
        if len(sigma2) == 1:
            d_L, d_log_sigma2 = d_L.sum(axis=0, keepdims=True), d_log_sigma2.sum(keepdims=True)
        d_logits, d_beta = (w - np.exp(log_pi)[:, None]).sum(axis=1), np.einsum("si,sia->sa", w, u)
        gradient = [d_logits, d_beta.ravel(), d_L[:, self.free].ravel(), d_log_sigma2]
        return -float(by_subject.sum()), -np.concatenate(gradient)

    def start(self, rng: np.random.Generator) -> np.ndarray:
        """The least-squares coefficients of some subjects, with a random diagonal Sigma."""
        (k,), (_, q), (copies, _), _ = self.shapes
        pooled_XX, pooled_Xy = 0.01 * self.XX.mean(axis=0), 0.01 * self.Xy.mean(axis=0)
        own = np.linalg.solve(self.XX + pooled_XX, (self.Xy + pooled_Xy)[..., None])[..., 0]
        squares = self.yy - 2 * (own * self.Xy).sum(axis=1) + np.einsum("ia,iab,ib->i", own, self.XX, own)
        L = np.eye(q) * own.std(axis=0) * rng.uniform(0.05, 0.8, (copies, 1, q))
        log_sigma2 = np.log(squares.sum() / self.n.sum()) + rng.normal(0.3, 0.3, copies)
        beta = own[rng.choice(len(own), k, replace=False)]
        return np.concatenate([np.zeros(k), beta.ravel(), L[:, self.free].ravel(), log_sigma2])

    def parameters(self, x: np.ndarray, n_random: int) -> Parameters:
        """The parameters in the units of the data."""
        log_pi, beta, L, sigma2 = self.unpack(x)
        scale = self.units[-1] / self.units[:-1]
        Sigma = (L @ L.swapaxes(1, 2) * np.outer(scale, scale))[:, :n_random, :n_random]
        return Parameters(
            *(p[None] for p in (beta * scale, Sigma, sigma2 * self.units[-1] ** 2, log_pi[:, None]))
        )


def independent_maxima(study: Study, structure: str) -> list[float]:
    """The highest log-likelihood for each of `SEGMENTS`; NaN if every start collapses."""
    problem = prepare(("y", study.terms), study.rows, "id", structure, {"nuisance": study.nuisance})
    return [
        _best(Mixture(study, structure, count), problem, np.random.default_rng(count)) for count in SEGMENTS
    ]


def _best(mixture: Mixture, problem: Problem, rng: np.random.Generator) -> float:
    options = {"maxiter": 400, "ftol": 1e-11, "maxcor": 40}
    with np.errstate(all="ignore"):
        starts = [mixture.start(rng) for _ in range(N_STARTS)]
        ends = [minimize(mixture.loss, x, jac=True, method="L-BFGS-B", options=options) for x in starts]
    for end in sorted((end for end in ends if np.isfinite(end.fun)), key=lambda end: end.fun):
        if not _has_collapsed(problem, mixture.parameters(end.x, problem.model.structure.size)):
            return float(-end.fun - mixture.n.sum() * np.log(mixture.units[-1]))
    return np.nan


def _has_collapsed(problem: Problem, parameters: Parameters) -> bool:
    """pylcrcr's rule says which maxima count, as the likelihood of structure 2A has no highest."""
    packing = problem.likelihood.packing(parameters.coef.shape[1])
    x = packing.pack(problem.scaling.to_standard(parameters))
    return bool(finish(problem.likelihood, packing, x).collapsed[0])

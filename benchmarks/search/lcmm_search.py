"""lcmm's own search, as its help page recommends it: `gridsearch` from the fit with one class."""

import math

from benchmarks.search.studies import SEGMENTS, Study, run_r
from validation.cases.lcrcr_inputs import REMOVE_LEVELS

N_STARTS = 30
RANDOM = {"1D": "random = .(terms)", "2D": "random = .(terms), idiag = TRUE", "0B": "random = ~ -1"}


def lcmm_maxima(study: Study, structure: str) -> list[float]:
    """The log-likelihood for each of `SEGMENTS`; NaN where lcmm fails, for which it may give -1e9."""
    is_tasting = study.kind == "tasting"
    model = f"fixed = .(fixed), {RANDOM[structure]}, subject = 'id', data = d"
    printed = run_r(f"""
    suppressMessages(library(lcmm))
    {study.code}{REMOVE_LEVELS if is_tasting else ""}
    labels <- c('{-1 if is_tasting else 1}', setdiff(names(d), c('id', 'y')))
    terms <- reformulate(labels)
    fixed <- reformulate(labels, 'y')
    one <- eval(bquote(hlme({model})))
    set.seed(1)
    for (ng in c{SEGMENTS}) {{
      search <- bquote(gridsearch(hlme({model}, mixture = .(terms), ng = .(ng)),
                                  rep = {N_STARTS}, maxiter = 15, minit = one))
      invisible(capture.output(loglik <- tryCatch(eval(search)$loglik, error = function(e) NaN)))
      cat(format(loglik, digits = 15), "")
    }}
    """)
    return [value if value > -1e9 else math.nan for value in map(float, printed.split())]

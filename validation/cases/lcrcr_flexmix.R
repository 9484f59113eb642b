# R's side of a case in lcrcr_flexmix.py, which defines the data `d` and the settings that are used here.

# 1. flexmix's own EM, stopped early. The proportions that a fit reports are one step newer than those in its
# likelihood and posteriors, which are the ones that a fit with one iteration fewer reports.
run <- function(n) flexmix(formula, d, cluster = start, model = model, concomitant = concomitant,
                           control = list(iter.max = n, minprior = 0, tolerance = 0))
m <- run(iterations)
before <- run(iterations - 1)
first <- !duplicated(d$id)
W <- model.matrix(membership, d[first, ])
k <- m@k
template <- m@components[[1]][[1]]@parameters
is_mixed <- !is.null(template$sigma2)
terms <- c(setdiff(names(template$coef), common), common)
each <- function(take) unname(do.call(rbind, lapply(m@components, function(s) take(s[[1]]@parameters))))
estimates <- list(
  coef = each(function(p) p$coef[terms]),
  Sigma = each(function(p) if (is_mixed) c(p$sigma2$Random) else numeric()),
  sigma2 = c(each(function(p) if (is_mixed) p$sigma2$Residual else p$sigma^2)),
  logits = if (ncol(W) > 1) t(parameters(before, which = "concomitant")) else cbind(log(prior(before)))
)

# 2. flexmix's likelihood at any estimates. A segment's densities are slow to get, and so are remembered.
driver <- m@model[[1]]
q <- sqrt(ncol(estimates$Sigma))
known <- new.env()
log_densities <- function(coef, Sigma, sigma2) {
  key <- paste(sprintf("%a", c(coef, Sigma, sigma2)), collapse = " ")
  if (is.null(known[[key]])) {
    p <- c(template, df = 0)
    p$coef[terms] <- coef
    if (is_mixed) p$sigma2 <- list(Random = matrix(Sigma, q), Residual = sigma2) else p$sigma <- sqrt(sigma2)
    components <- rep(list(driver@defineComponent(p)), if (is(driver, "FLXMRglmfix")) k else 1)
    known[[key]] <- c(rowsum(FLXdeterminePostunscaled(driver, components)[, 1], d$id, reorder = FALSE))
  }
  known[[key]]
}
priors <- function(e) proportions(exp(W %*% t(e$logits)), 1)
joint <- function(e) {
  priors(e) * exp(sapply(1:k, function(s) log_densities(e$coef[s, ], e$Sigma[s, ], e$sigma2[s])))
}
loglik <- function(e) sum(log(rowSums(joint(e))))
stopifnot(abs(loglik(estimates) - m@logLik) < 1e-9)

# 3. The free parameters as a vector. Sigma enters by its symmetric root, so that it may become singular.
upper <- upper.tri(diag(q), diag = TRUE)
root_of <- function(Sigma) {
  if (!is_mixed) return(numeric())
  with(eigen(matrix(Sigma, q)), vectors %*% (sqrt(values) * t(vectors)))[upper]
}
mirrored <- function(M) replace(M, lower.tri(M), t(M)[lower.tri(M)])
square_of <- function(root) c(crossprod(mirrored(replace(0 * upper, upper, root))))
by_row <- function(rows, f) do.call(rbind, lapply(1:k, function(s) f(rows[s, ])))
free <- function(rows, shared) if (shared) rows[1, ] else rows
is_common <- terms %in% common
skeleton <- with(estimates, list(
  own = coef[, !is_common],
  common = coef[1, is_common],
  root = free(by_row(Sigma, root_of), same_Sigma),
  log_sigma2 = free(cbind(log(sigma2)), same_sigma2),
  logits = sweep(logits, 2, logits[k, ])[-k, ]
))
part_of <- factor(rep(names(skeleton), lengths(skeleton)), names(skeleton))
unpack <- function(x) {
  x <- split(unname(x), part_of)
  rows <- function(values, shared) matrix(values, k, length(values) / (if (shared) 1 else k), byrow = shared)
  list(
    coef = cbind(rows(x$own, FALSE), rows(x$common, TRUE)),
    Sigma = by_row(rows(x$root, same_Sigma), square_of),
    sigma2 = c(exp(rows(x$log_sigma2, same_sigma2))),
    logits = rbind(matrix(x$logits, k - 1), 0)
  )
}

# 4. Newton's method from where EM stopped, by finite differences. Coefficients are measured by their effect.
covariates <- unlist(d[intersect(terms, names(d))])
unit <- ifelse(part_of %in% c("own", "common", "root"), 1 / sqrt(mean(covariates^2)), 1)
cost <- function(x) -loglik(unpack(x * unit))
h <- 1e-5
steps <- asplit(diag(h, length(unit)), 1)
around <- function(x, sign) sapply(steps, function(a) cost(x + sign * a))
gradient <- function(x) (around(x, 1) - around(x, -1)) / (2 * h)
hessian <- function(x) {
  across <- diag(0, length(x))
  for (j in seq_along(x)) for (i in 1:j) across[i, j] <- cost(x + (steps[[i]] - steps[[j]]))
  mirrored(outer(around(x, 1), around(x, -1), "+") - across - cost(x)) / h^2
}
found <- nlminb(unlist(skeleton) / unit, cost, gradient, hessian, control = list(rel.tol = 1e-6))
# nlminb watches the likelihood, which settles long before the estimates do. So go on until they stand still.
x <- found$par
inverse <- chol2inv(chol(hessian(x)))  # fails unless this is a maximum
for (attempt in 1:20) {
  step <- c(inverse %*% gradient(x))
  x <- x - step
  if (max(abs(step)) < 1e-7) break
}
stopifnot(max(abs(step)) < 1e-7)

best <- unpack(x * unit)
shares <- colMeans(priors(best))
rising <- order(shares)
logits <- best$logits[rising, , drop = FALSE]
list(
  estimates = estimates,
  at_estimates = list(loglik = m@logLik, posterior = unname(posterior(m)[first, ])),
  n_params = m@df,
  maximum = c(
    list(loglik = loglik(best), coef = t(best$coef[rising, ]), sigma2 = best$sigma2[rising],
         pi = shares[rising], posterior = unname(proportions(joint(best), 1)[, rising])),
    if (is_mixed) list(Sigma = t(best$Sigma[rising, ])),
    if (ncol(W) > 1) list(logits = t(sweep(logits, 2, logits[k, ])[-k, ]))
  )
)

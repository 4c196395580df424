# Extreme value fits by ismev.
#
# From their default starts, ismev's optimisers report success at points that are not the
# maximum. So each fit starts from a search that begins at a simple estimate, and its result is
# checked against the likelihood's own gradient.
#
# `location`, `scale` and `shape` are matrices of covariates, with no intercept column and
# possibly no column at all. `log_scale` says whether the scale is linked by its logarithm. A
# `shape` of NULL is held at zero, which gives the Gumbel or the exponential.

# log(1 + shape z) / shape, with its limit at shape 0 and NaN outside the support.
reduced <- function(z, shape) {
  shape[abs(shape) < 1e-10] <- 1e-10
  inside <- shape * z
  inside[inside <= -1] <- NaN
  log1p(inside) / shape
}

# The negative log-likelihood of generalized Pareto excesses z, already divided by their scale.
excess_cost <- function(z, scale, shape) {
  sum(log(scale) + (1 + shape) * reduced(z, shape))
}

fit_gev <- function(x, location, scale, shape, log_scale) {
  spread <- sqrt(6 * stats::var(x)) / pi
  cost <- function(p) {
    z <- (x - p$location) / p$scale
    excess_cost(z, p$scale, p$shape) + sum(exp(-reduced(z, p$shape)))
  }
  fit_by_ismev(
    function(...) (if (is.null(shape)) ismev::gum.fit else ismev::gev.fit)(x, ...), cost,
    list(location = location, scale = scale, shape = shape),
    c(location = mean(x) - 0.57722 * spread, scale = spread, shape = 0.01), log_scale
  )
}

# Every `x` lies above its threshold.
fit_gpd <- function(x, threshold, scale, shape, log_scale) {
  cost <- function(p) excess_cost((x - threshold) / p$scale, p$scale, p$shape)
  fit_by_ismev(
    if (!is.null(shape)) function(...) ismev::gpd.fit(x, threshold, ...), cost,
    list(scale = scale, shape = shape),
    c(scale = mean(x - threshold), shape = 0.01), log_scale
  )
}

fit_pp <- function(x, threshold, days_per_year, location, scale, shape, log_scale) {
  above <- x > threshold
  none <- matrix(0, sum(above), 0)
  tail <- fit_gpd(x[above], threshold[above], none, none, FALSE)$coefficients
  # The GP fit and the yearly number of exceedances fix the GEV (Coles 2001, section 7.4).
  rate <- mean(above) * days_per_year
  xi <- min(max(tail[2], -0.3), 0.9)
  sigma <- tail[1] * rate^xi
  start <- c(location = mean(threshold) + (sigma - tail[1]) / xi, scale = sigma, shape = xi)
  cost <- function(p) {
    z <- (x[above] - p$location[above]) / p$scale[above]
    expected <- exp(-reduced((threshold - p$location) / p$scale, p$shape))
    excess_cost(z, p$scale[above], p$shape[above]) + sum(expected) / days_per_year
  }
  # pp.fit wrongly requires the days below the threshold to lie in the GEV's support too.
  fitter <- function(...) ismev::pp.fit(pmax(x, threshold), threshold, days_per_year, ...)
  fit_by_ismev(
    if (!is.null(shape)) fitter, cost,
    list(location = location, scale = scale, shape = shape), start, log_scale
  )
}

# With no `fitter`, as ismev has none for an exponential, the search's own result is given.
fit_by_ismev <- function(fitter, cost, covariates, start, log_scale) {
  covariates <- Filter(Negate(is.null), covariates)
  standard <- lapply(covariates, standardised)
  owner <- rep(names(covariates), vapply(standard, ncol, integer(1)))
  link <- if (log_scale) exp else identity
  objective <- function(coefficients) {
    p <- Map(function(x, name) drop(x %*% coefficients[owner == name]), standard, names(standard))
    p$scale <- link(p$scale)
    p$shape <- p$shape %||% (0 * p$scale)
    value <- if (isTRUE(all(p$scale > 0))) cost(p) else NaN
    if (is.finite(value)) value else Inf
  }
  size <- c(location = start[["scale"]], scale = start[["scale"]], shape = 1)
  if (log_scale) {
    start[["scale"]] <- log(start[["scale"]])
    size[["scale"]] <- 1
  }
  size <- unname(size[owner])
  initial <- ifelse(duplicated(owner), 0, start[owner])
  # With no shape, every value lies in the support, so this search can always begin.
  free <- owner != "shape"
  unshaped <- function(part) replace(numeric(length(owner)), free, part)
  light <- minimum(function(part) objective(unshaped(part)), initial[free], size[free])
  if (objective(initial) > light$objective) initial <- unshaped(light$par)
  best <- minimum(objective, initial, size)

  fit <- if (is.null(fitter)) {
    hessian <- stats::optimHess(best$par, objective, control = list(ndeps = 1e-4 * size))
    list(mle = best$par, cov = solve(hessian), nllh = best$objective)
  } else {
    call_ismev(fitter, standard, split(best$par, owner), link, size)
  }
  back <- unstandardising(covariates)
  slope <- gradient(objective, fit$mle, size)
  result <- list(
    coefficients = drop(back %*% fit$mle),
    covariance = back %*% fit$cov %*% t(back),
    loglik = -fit$nllh,
    converged = isTRUE(all(diag(fit$cov) > 0) && abs(slope %*% fit$cov %*% slope) < 1e-4),
    loglik_without_shape = -light$objective
  )
  # The object is as ismev gives it for the user's own covariates and threshold.
  fit[c("mle", "cov")] <- result[c("coefficients", "covariance")]
  fit$se <- suppressWarnings(sqrt(diag(fit$cov)))
  if (length(unique(fit$threshold)) == 1) fit$threshold <- fit$threshold[1]
  structure(result, object = fit)
}

# At the edge of the support nlminb's differences are infinite, and it goes on to try NaN. So the
# result is the best point that it tried, which need not be its last.
minimum <- function(objective, start, size) {
  best <- list(par = start, objective = objective(start))
  watched <- function(point) {
    value <- objective(point)
    if (value < best$objective) best <<- list(par = point, objective = value)
    value
  }
  limits <- list(iter.max = 500, eval.max = 2000, rel.tol = 1e-13)
  suppressWarnings(stats::nlminb(start, watched, scale = 1 / size, control = limits))
  best
}

gradient <- function(objective, at, size) {
  vapply(seq_along(at), function(i) {
    step <- replace(numeric(length(at)), i, 1e-5 * size[i])
    (objective(at + step) - objective(at - step)) / (2 * step[i])
  }, numeric(1))
}

call_ismev <- function(fitter, standard, starts, link, size) {
  slopes <- lapply(standard, function(x) x[, -1, drop = FALSE])
  owner <- rep(names(slopes), vapply(slopes, ncol, integer(1)))
  arguments <- list(
    ydat = do.call(cbind, slopes), siglink = link, show = FALSE, method = "BFGS",
    parscale = size, ndeps = rep(1e-4, length(size))
  )
  prefixes <- c(location = "mu", scale = "sig", shape = "sh")
  for (name in names(standard)) {
    arguments[[paste0(prefixes[[name]], "init")]] <- starts[[name]]
    if (name %in% owner) arguments[[paste0(prefixes[[name]], "l")]] <- which(owner == name)
  }
  # Trial steps outside the support raise warnings that say nothing of the result.
  suppressWarnings(do.call(fitter, arguments))
}

# An intercept, and the covariates at mean 0 and SD 1, as ismev's help advises.
standardised <- function(x) {
  cbind(1, scale(x))
}

# The matrix that takes coefficients of the standardised covariates to those of the originals.
unstandardising <- function(covariates) {
  back <- diag(sum(vapply(covariates, ncol, integer(1)) + 1))
  intercept <- 1
  for (x in covariates) {
    for (j in seq_len(ncol(x))) {
      back[c(intercept, intercept + j), intercept + j] <- c(-mean(x[, j]), 1) / stats::sd(x[, j])
    }
    intercept <- intercept + ncol(x) + 1
  }
  back
}

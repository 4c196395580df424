# Distributions of positive amounts, for the generators of Li, Singh and Mishra (2013).

# The HEG is searched over (log sigma, log(sigma / mu), kappa), on amounts divided by their mean.
heg_lower <- c(-8, 0, 0)
heg_upper <- c(8, 8, 1)

heg_inside <- function(point) pmin.int(pmax.int(point, heg_lower), heg_upper)

heg_junction <- function(point) exp(point[1] - point[2]) * point[2]

# log(1 + kappa z) / kappa, which is z at kappa = 0.
gp_hazard <- function(z, kappa) if (kappa < 1e-12) z else log1p(kappa * z) / kappa

# After an infinite cost nlminb may try NaN, and even end there. No search prefers such a point.
guarded_cost <- function(cost) {
  function(point, ...) {
    value <- if (all(is.finite(point))) cost(point, ...) else NaN
    if (is.na(value)) Inf else value
  }
}

# nlminb stops with an error at a gradient of NaN.
guarded_gradient <- function(gradient) {
  function(point, ...) if (all(is.finite(point))) gradient(point, ...) else numeric(length(point))
}

# The log density (eq. 6). `in_body` says which amounts take the exponential's formula.
heg_log_density <- function(point, x, in_body = x <= heg_junction(point)) {
  z <- (x - heg_junction(point)) / exp(point[1])
  logs <- -(1 + point[3]) * gp_hazard(z * (!in_body & z > -0.9), point[3])
  logs[in_body] <- -z[in_body] * exp(point[2])
  logs - point[1] - log(2 - exp(-point[2]))
}

# Its derivatives, a row for each amount.
heg_scores <- function(point, x, in_body = x <= heg_junction(point)) {
  ratio <- exp(-point[2])
  kappa <- point[3]
  scaled <- x / exp(point[1])
  z <- scaled - ratio * point[2]
  in_tail <- !in_body & z > -0.9
  excess <- z * in_tail
  slope <- in_body / ratio + in_tail * (1 + kappa) / (1 + kappa * excess)
  by_kappa <- if (kappa < 1e-7) {
    excess^2 / 2 - excess
  } else {
    (gp_hazard(excess, kappa) - (1 + kappa) * excess / (1 + kappa * excess)) / kappa
  }
  by_ratio <- slope * ratio * (1 - point[2]) - in_body * z / ratio - ratio / (2 - ratio)
  cbind(slope * scaled - 1, by_ratio, by_kappa, deparse.level = 0)
}

heg_starts <- function() {
  lapply(c(0.005, 0.15, 0.7, 1.5, 2.5, 4), function(gap) c(min(gap, 1.5) / 4, gap, 0.1))
}

lowest <- function(searches) searches[[which.min(vapply(searches, `[[`, 0, "objective"))]]

# The likelihood has a kink wherever the junction passes an amount, and often a local maximum
# between two kinks. With the split between body and tail held fixed it is smooth. So from each
# basin the neighbouring splits are tried, in both directions, until three in a row gain nothing.
heg_maximum_likelihood <- function(x) {
  values <- sort(unique(x))
  counts <- tabulate(match(x, values))
  cost <- guarded_cost(function(point, ...) -sum(counts * heg_log_density(point, values, ...)))
  gradient <- guarded_gradient(function(point, ...) {
    -drop(counts %*% heg_scores(point, values, ...))
  })
  descend <- function(start, ...) {
    point <- stats::nlminb(start, cost, gradient, ..., lower = heg_lower, upper = heg_upper)$par
    list(par = point, objective = cost(point))
  }
  walk <- function(best, direction) {
    split <- sum(values <= heg_junction(best$par))
    misses <- 0
    while (misses < 3 && (split + direction) %in% 0:length(values)) {
      split <- split + direction
      trial <- descend(best$par, in_body = seq_along(values) <= split)
      misses <- if (trial$objective < best$objective - 1e-9) 0 else misses + 1
      if (misses == 0) best <- trial
    }
    best
  }
  # A short body can have its maximum on the very kink, along which the likelihood is smooth.
  along_kink <- function(split, near) {
    point <- function(free) c(log(values[split] / free[1]) + free[1], free)
    in_body <- seq_along(values) <= split
    slope <- guarded_gradient(function(free) {
      full <- gradient(point(free), in_body = in_body)
      full[2:3] + c(full[1] * (1 - 1 / free[1]), 0)
    })
    free <- stats::nlminb(
      c(values[split] / exp(near[1]), near[3]), function(free) cost(point(free)), slope,
      lower = c(1e-9, 0), upper = c(1, 1)
    )$par
    list(par = point(free), objective = cost(point(free)))
  }
  kinks_near <- function(best) {
    splits <- intersect(sum(values <= heg_junction(best$par)) + -2:2, seq_along(values))
    lapply(splits[values[splits] < exp(best$par[1] - 1)], along_kink, near = best$par)
  }
  basins <- lapply(heg_starts(), descend)
  basins <- c(basins, kinks_near(list(par = replace(lowest(basins)$par, 2, 0))))
  costs <- vapply(basins, `[[`, 0, "objective")
  basins <- basins[costs < min(costs) + 0.5 & !duplicated(round(costs, 3))]
  best <- lowest(c(lapply(basins, walk, -1), lapply(basins, walk, 1)))
  if (best$par[2] < 1) best <- lowest(c(list(best), kinks_near(best)))
  downhill <- heg_inside(best$par - gradient(best$par) / length(x)) - best$par
  if (all(abs(downhill) < 1e-5)) c(best, converged = TRUE) else polished(best, cost)
}

# The right-tail Anderson-Darling distance (Luceno 2006) is smooth, and needs no such care.
heg_minimum_distance <- function(x) {
  x <- sort(x)
  weights <- (2 * rev(seq_along(x)) - 1) / length(x)
  cost <- guarded_cost(function(point) {
    sigma <- exp(point[1])
    ratio <- exp(-point[2])
    within <- pmin(x, heg_junction(point))
    hazard <- gp_hazard((x - within) / sigma, point[3])
    log_survival <- log1p(exp(-within / sigma / ratio) - ratio) - hazard - log(2 - ratio)
    length(x) / 2 + 2 * sum(expm1(log_survival)) - sum(weights * log_survival)
  })
  descend <- function(start) {
    point <- stats::nlminb(start, cost, lower = heg_lower, upper = heg_upper)$par
    list(par = point, objective = cost(point))
  }
  polished(lowest(lapply(heg_starts(), descend)), cost)
}

# A gradient method stalls on a kink, and a simplex does not. One that finds no more is the proof.
polished <- function(best, cost) {
  for (attempt in 1:5) {
    simplex <- stats::optim(
      numeric(3), function(step) cost(heg_inside(best$par + step / 100)),
      control = list(reltol = 1e-10, maxit = 2000)
    )
    gain <- best$objective - simplex$value
    best <- list(par = heg_inside(best$par + simplex$par / 100), objective = simplex$value)
    if (gain < 1e-6) break
  }
  c(best, converged = gain < 1e-4)
}

# The covariance of (mu, kappa, sigma) from the scores, since kinks leave the Hessian undefined.
# A parameter on a limit has none.
heg_covariance <- function(point, x, mu, sigma) {
  free <- point > heg_lower + 1e-6 & point < heg_upper - 1e-6
  # The second score vanishes where the body is too short to hold any amount.
  free[2] <- free[2] && any(x < 0.99 * heg_junction(point))
  information <- crossprod(heg_scores(point, x)[, free, drop = FALSE])
  if (!any(free) || rcond(information) < 1e-12) {
    return(matrix(NA_real_, 3, 3))
  }
  jacobian <- rbind(c(mu, -mu, 0), c(0, 0, 1), c(sigma, 0, 0))[, free, drop = FALSE]
  covariance <- jacobian %*% solve(information, t(jacobian))
  fixed <- !free[c(2, 3, 1)]
  covariance[outer(fixed, fixed, "|")] <- NA
  covariance
}

# (mu, kappa, sigma) by "ml", maximum likelihood, or "rtad", which gives no covariance.
fit_heg <- function(amounts, method) {
  unit <- mean(amounts)
  x <- amounts / unit
  best <- if (method == "ml") heg_maximum_likelihood(x) else heg_minimum_distance(x)
  sigma <- unit * exp(best$par[1])
  mu <- sigma * exp(-best$par[2])
  list(
    coefficients = c(mu, best$par[3], sigma),
    covariance = if (method == "ml") heg_covariance(best$par, x, mu, sigma) else rep(NA_real_, 9),
    loglik = sum(heg_log_density(best$par, x)) - length(x) * log(unit),
    converged = best$converged
  )
}

# (shape, scale) by maximum likelihood. Amounts that are all but equal get a shape of 100.
fit_gamma <- function(amounts) {
  spread <- log(mean(amounts)) - mean(log(amounts))
  score <- function(shape) log(shape) - digamma(shape) - spread
  shape <- if (score(100) < 0) stats::uniroot(score, c(1e-3, 100), tol = 1e-12)$root else 100
  scale <- mean(amounts) / shape
  information <- length(amounts) * rbind(c(trigamma(shape), 1), c(1, shape))
  list(
    coefficients = c(shape, scale),
    covariance = solve(information) * outer(c(1, scale), c(1, scale)),
    loglik = sum(stats::dgamma(amounts, shape, scale = scale, log = TRUE)),
    converged = TRUE
  )
}

# The factor lambda of a Gaussian kernel with covariance lambda^2 times `covariance`, by
# least-squares cross-validation (Sharma et al. 1997). `points` has a row for each observation.
# On tied data the criterion falls without end towards zero, so the search stops at `least`.
kernel_factor <- function(points, covariance, least) {
  n <- nrow(points)
  dimension <- ncol(points)
  squares <- as.vector(stats::dist(points %*% solve(chol(covariance))))^2
  score <- function(log_factor) {
    variance <- exp(2 * log_factor)
    wide <- exp(-squares / (4 * variance))
    integral <- (n + 2 * sum(wide)) / (n^2 * 2^(dimension / 2))
    (integral - 4 * sum(wide^2) / (n * (n - 1))) / (2 * pi * variance)^(dimension / 2)
  }
  # No density is best estimated with much more smoothing than the Gaussian.
  most <- 1.3 * (4 / (n * (dimension + 2)))^(1 / (dimension + 4))
  if (least >= most) {
    return(list(factor = most))
  }
  grid <- seq(log(least), log(most), length.out = 16)
  best <- which.min(vapply(grid, score, 0))
  bracket <- grid[c(max(best - 1, 1), min(best + 1, length(grid)))]
  list(factor = exp(stats::optimize(score, bracket, tol = 1e-6)$minimum))
}

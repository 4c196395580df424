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

# The log density (eq. 6).
heg_log_density <- function(point, x) {
  z <- (x - heg_junction(point)) / exp(point[1])
  decay <- pmin.int(z, 0) * exp(point[2]) + (1 + point[3]) * gp_hazard(pmax.int(z, 0), point[3])
  -decay - point[1] - log(2 - exp(-point[2]))
}

# Its derivatives, a row for each amount.
heg_scores <- function(point, x) {
  ratio <- exp(-point[2])
  kappa <- point[3]
  scaled <- x / exp(point[1])
  z <- scaled - ratio * point[2]
  in_body <- z <= 0
  excess <- pmax.int(z, 0)
  slope <- in_body / ratio + (!in_body) * (1 + kappa) / (1 + kappa * excess)
  by_kappa <- if (kappa < 1e-7) {
    excess^2 / 2 - excess
  } else {
    (gp_hazard(excess, kappa) - (1 + kappa) * excess / (1 + kappa * excess)) / kappa
  }
  by_ratio <- slope * ratio * (1 - point[2]) - in_body * z / ratio - ratio / (2 - ratio)
  cbind(slope * scaled - 1, by_ratio, by_kappa, deparse.level = 0)
}

# The negative log-likelihood of `values` that were seen `counts` times each, as the functions
# `cost` and `gradient`. The values up to `edge`, by default the junction, take the exponential's
# formula.
heg_likelihood <- function(values, counts) {
  n <- sum(counts)
  asked <- slopes <- NULL
  cost <- function(point, edge = NULL) {
    asked <<- c(point, edge)
    if (!all(is.finite(point))) {
      slopes <<- numeric(3)
      return(Inf)
    }
    gap <- point[2]
    kappa <- point[3] + 1e-9
    ratio <- exp(-gap)
    beyond <- values / exp(point[1] - gap) - gap
    in_tail <- counts * (if (is.null(edge)) beyond > 0 else values > edge)
    body <- sum((counts - in_tail) * beyond)
    z <- beyond * ratio
    hazard <- sum(in_tail * log1p(kappa * z)) / kappa
    slope <- (1 + kappa) * in_tail / (1 + kappa * z)
    pull <- sum(slope * z)
    push <- n - sum(in_tail) + ratio * sum(slope)
    slopes <<- c(
      n - body - pull - push * gap,
      body - push * (1 - gap) + n * ratio / (2 - ratio),
      (pull - hazard) / kappa
    )
    body + (1 + kappa) * hazard + n * (point[1] + log(2 - ratio))
  }
  # A search mostly wants the gradient where it has just had the cost.
  gradient <- function(point, edge = NULL) {
    if (!identical(c(point, edge), asked)) cost(point, edge)
    slopes
  }
  list(cost = cost, gradient = gradient, values = values, n = n)
}

# The same cost, roughly least over sigma and kappa, for many gaps log(sigma / mu) at once. `points`
# has a row for each, to start from, and takes a few steps of Fisher scoring.
heg_profile <- function(points, values, counts) {
  n <- sum(counts)
  log_sigma <- points[, 1]
  gap <- points[, 2]
  kappa <- pmax.int(points[, 3], 1e-6)
  ratio <- exp(-gap)
  total <- function(terms) drop(terms %*% counts)
  for (step in 1:4) {
    beyond <- tcrossprod(exp(gap - log_sigma), values) - gap
    in_tail <- beyond > 0
    z <- beyond * in_tail * ratio
    tail <- total(in_tail)
    body <- total(beyond) - total(z) / ratio
    hazard <- total(log1p(kappa * z)) / kappa
    pull <- (1 + kappa) * total(z / (1 + kappa * z))
    push <- n - tail + ratio * ((1 + kappa) * tail - kappa * pull)
    cost <- body + (1 + kappa) * hazard + n * (log_sigma + log(2 - ratio))
    # The information is a generalized Pareto distribution's, which the HEG is not far from.
    in_sigma <- n / (1 + 2 * kappa)
    shared <- tail / (1 + kappa) / n
    alone <- (body + pull + push * gap - n) / in_sigma
    move <- ((hazard - pull) / kappa - shared * in_sigma * alone) /
      (1 + in_sigma * shared * (2 - shared))
    move <- pmin.int(pmax.int(move, 1e-6 - kappa), 1 - kappa)
    kappa <- kappa + move
    log_sigma <- log_sigma + pmin.int(pmax.int(alone - shared * move, -1), 1)
  }
  list(points = cbind(log_sigma, gap, kappa, deparse.level = 0), cost = cost)
}

# A coarse profile over all gaps, and a fine one over those that are not far behind.
heg_landscape <- function(values, counts) {
  gaps <- c(0, 0.03, 0.1, 0.25, 0.5, 0.8, 1.1, 1.4, 1.7, 2, 2.4, 2.9, 3.6, 4.5, 6, 8)
  coarse <- heg_profile(cbind(pmin.int(gaps, 1.5) / 4, gaps, 0.1), values, counts)
  ends <- range(which(coarse$cost < min(coarse$cost) + 1)) + c(-1, 1)
  at <- seq.int(max(ends[1], 1), min(ends[2], length(gaps)), length.out = 32)
  below <- pmin.int(floor(at), length(gaps) - 1)
  between <- (below + 1 - at) * coarse$points[below, ] + (at - below) * coarse$points[below + 1, ]
  # One gap can have two maxima, so the starts lie on either side in turn.
  aside <- tcrossprod(rep_len(c(-0.15, 0.15), length(at)), c(1, 0, -0.5))
  list(coarse = coarse, fine = heg_profile(between + aside, values, counts))
}

rows_of <- function(points, rows) lapply(rows, function(row) heg_inside(points[row, ]))

lowest <- function(searches) searches[[which.min(vapply(searches, `[[`, 0, "objective"))]]

# The likelihood has a kink wherever the junction passes an amount, and often a local maximum
# between two kinks. With the split between body and tail held fixed it is smooth. So each split
# that one of `starts` has is searched, and then the best one's neighbours.
heg_between_kinks <- function(starts, likelihood) {
  edges <- c(0, likelihood$values)
  descend <- function(split, start) {
    point <- stats::nlminb(
      start, likelihood$cost, likelihood$gradient,
      edge = edges[split], scale = c(1, 0.3, 1) * sqrt(likelihood$n),
      lower = heg_lower, upper = heg_upper
    )$par
    if (anyNA(point)) point <- start
    list(par = point, objective = likelihood$cost(point), split = split)
  }
  splits <- findInterval(vapply(starts, heg_junction, 0), edges)
  best <- lowest(Map(descend, unique(splits), starts[!duplicated(splits)]))
  repeat {
    near <- best$split + c(-1, 1)
    untried <- near[near >= 1 & near <= length(edges) & !near %in% splits]
    if (length(untried) == 0) {
      return(best)
    }
    splits <- c(splits, untried)
    best <- lowest(c(list(best), lapply(untried, descend, best$par)))
  }
}

# A short body can have its maximum on the very kink, along which the likelihood is smooth. These
# are the searches along the kinks next to the junctions of `starts`.
heg_along_kinks <- function(starts, likelihood) {
  junctions <- vapply(starts, heg_junction, 0)
  values <- likelihood$values
  near <- seq_along(values) %in% outer(findInterval(junctions, values), -2:2, "+")
  lapply(values[near], function(edge) {
    point <- function(free) c(log(edge / free[1]) + free[1], free)
    slope <- function(free) {
      full <- likelihood$gradient(point(free), edge)
      full[2:3] + c(full[1] * (1 - 1 / free[1]), 0)
    }
    start <- starts[[which.min(abs(junctions - edge))]]
    gap <- min(edge / exp(start[1] - start[2]), 1)
    free <- stats::nlminb(
      c(gap, start[3]), function(free) likelihood$cost(point(free), edge), slope,
      scale = c(1 / gap, 1) * sqrt(likelihood$n), lower = c(1e-9, 0), upper = c(1, 1)
    )$par
    list(par = point(free), objective = likelihood$cost(point(free)))
  })
}

# Only what comes near the best log-likelihood is searched closely.
heg_maximum_likelihood <- function(x) {
  values <- sort.int(unique(x), method = "quick")
  counts <- tabulate(match(x, values))
  likelihood <- heg_likelihood(values, counts)
  landscape <- heg_landscape(values, counts)
  fine <- landscape$fine
  leading <- order(fine$cost)[seq_len(sum(fine$cost < min(fine$cost) + 0.03))]
  best <- heg_between_kinks(rows_of(fine$points, leading), likelihood)
  coarse <- landscape$coarse
  short <- which(coarse$points[, 2] < 0.5 & coarse$cost < best$objective + 0.15)
  starts <- c(if (best$par[2] < 1) list(best$par), rows_of(coarse$points, short))
  if (length(starts) > 0) best <- lowest(c(list(best), heg_along_kinks(starts, likelihood)))
  downhill <- heg_inside(best$par - likelihood$gradient(best$par) / length(x)) - best$par
  if (all(abs(downhill) < 1e-5)) c(best, converged = TRUE) else polished(best, likelihood$cost)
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
  gaps <- c(0.005, 0.15, 0.7, 1.5, 2.5, 4)
  polished(lowest(lapply(gaps, function(gap) descend(c(min(gap, 1.5) / 4, gap, 0.1)))), cost)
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

# A function of `variance`: the sums over all pairs of `points` of exp(-d^2 / (4 variance)), and of
# its square, where d is their distance.
exact_pair_sums <- function(points) {
  squares <- as.vector(stats::dist(points))^2
  function(variance) {
    wide <- exp(-squares / (4 * variance))
    c(sum(wide), sum(wide^2))
  }
}

# Linear binning of `x`, which has a variance of 1, on nodes that lie closest among the small
# amounts. Gives the values' `weights` on the nodes, the `kernel` exp(-d^2 / width) between the
# nodes, and what that makes of each value `with_itself`.
binned <- function(x, count = 200) {
  centre <- stats::quantile(x, 0.25, names = FALSE)
  ends <- asinh((range(x) - centre) / 0.3) + c(-1e-6, 1e-6)
  nodes <- centre + 0.3 * sinh(seq(ends[1], ends[2], length.out = count))
  gaps <- diff(nodes)
  below <- findInterval(x, nodes)
  share <- (x - nodes[below]) / gaps[below]
  weights <- matrix(0, length(x), length(nodes))
  weights[cbind(seq_along(x), c(below, below + 1))] <- c(1 - share, share)
  squares <- outer(nodes, nodes, "-")^2
  cells <- tcrossprod((c(gaps[1], gaps) + c(gaps, gaps[length(gaps)])) / 2)
  # A kernel narrower than the nodes' spacing would take a node's values for ties. So it is widened,
  # and keeps its area. The floor spares the products subnormal numbers, which are very slow.
  kernel <- function(width) {
    widened <- pmax(cells, width)
    exp(-pmin(squares / widened, 200)) * sqrt(width / widened)
  }
  with_itself <- function(kernel) {
    own <- diag(kernel)
    (1 - share)^2 * own[below] + share^2 * own[below + 1] +
      2 * share * (1 - share) * kernel[cbind(below, below + 1)]
  }
  list(weights = weights, kernel = kernel, with_itself = with_itself)
}

# The same sums from binned points in one or two dimensions, in a time that grows with the points
# and not with their pairs. The kernel is a product of one for each axis.
binned_pair_sums <- function(points) {
  x <- binned(points[, 1])
  y <- if (ncol(points) > 1) binned(points[, 2]) else binned(numeric(nrow(points)), count = 2)
  counts <- crossprod(x$weights, y$weights)
  pair_sum <- function(width) {
    in_x <- x$kernel(width)
    in_y <- y$kernel(width)
    (sum(counts * (in_x %*% counts %*% in_y)) - sum(x$with_itself(in_x) * y$with_itself(in_y))) / 2
  }
  function(variance) c(pair_sum(4 * variance), pair_sum(2 * variance))
}

# Up to so many points, every pair is looked at. A month of a century's record has about as many.
most_exact_points <- 600

# The factor lambda of a Gaussian kernel with covariance lambda^2 times `covariance`, by
# least-squares cross-validation (Sharma et al. 1997). `points` has a row for each observation.
# On tied data the criterion falls without end towards zero, so the search stops at `least`.
kernel_factor <- function(points, covariance, least) {
  n <- nrow(points)
  dimension <- ncol(points)
  pair_sums_of <- if (n <= most_exact_points) exact_pair_sums else binned_pair_sums
  pair_sums <- pair_sums_of(points %*% solve(chol(covariance)))
  score <- function(log_factor) {
    variance <- exp(2 * log_factor)
    sums <- pair_sums(variance)
    integral <- (n + 2 * sums[1]) / (n^2 * 2^(dimension / 2))
    (integral - 4 * sums[2] / (n * (n - 1))) / (2 * pi * variance)^(dimension / 2)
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

# Maximum likelihood for bivariate copulas, and the choice between families. `u` and `v` lie
# strictly between 0 and 1. Families go by name, and a rotation keeps the sign of its parameter.

# VineCopula's codes. It lacks "a12", "a14" and "fgm".
codes <- c(
  independence = 0, gaussian = 1, student = 2, clayton = 3, gumbel = 4, frank = 5, joe = 6,
  "survival-clayton" = 13, "survival-gumbel" = 14, "survival-joe" = 16,
  "clayton-90" = 23, "gumbel-90" = 24, "joe-90" = 26,
  "clayton-270" = 33, "gumbel-270" = 34, "joe-270" = 36
)

in_vinecopula <- function(family) family %in% names(codes)

unturned <- function(family) {
  words <- strsplit(family, "-", fixed = TRUE)[[1]]
  words[1 + (words[1] == "survival")]
}

# The limits of VineCopula's own search, a column for each parameter.
search_limits <- function(family) {
  limits <- switch(unturned(family),
    independence = numeric(),
    gaussian = c(-0.9999, 0.9999),
    student = c(-0.9999, 0.9999, 2.0001, 30),
    clayton = c(1e-4, 28),
    gumbel = c(1.0001, 17),
    frank = c(-35, 35),
    joe = c(1.0001, 30),
    a12 = c(1, 17),
    a14 = c(1, 17),
    fgm = c(-1, 1)
  )
  matrix(limits, nrow = 2)
}

# Each of these takes the sample, and gives its log densities as a function of the parameter
# `theta`. What does not depend on that is worked out once, which VineCopula::BiCopPDF cannot do.
# `theta` is one value, or a multiple of the sample's length, over which the sample is recycled.
log_densities <- list(
  gaussian = function(u, v) {
    x <- stats::qnorm(u)
    y <- stats::qnorm(v)
    squares <- x^2 + y^2
    products <- 2 * x * y
    function(theta) (theta * (products - theta * squares) / (1 - theta^2) - log1p(-theta^2)) / 2
  },
  clayton = function(u, v) {
    x <- -log(u)
    y <- -log(v)
    function(theta) {
      log1p(theta) + (1 + theta) * (x + y) -
        (2 + 1 / theta) * log1p(expm1(theta * x) + expm1(theta * y))
    }
  },
  gumbel = function(u, v) {
    x <- log(-log(u))
    y <- log(-log(v))
    margins <- log(u * v)
    function(theta) {
      log_sum <- log(exp(theta * x) + exp(theta * y))
      root <- exp(log_sum / theta)
      (theta - 1) * (x + y) + (1 / theta - 2) * log_sum + log(root + theta - 1) - root - margins
    }
  },
  frank = function(u, v) {
    function(theta) {
      theta <- theta + 1e-12 * (theta == 0)
      half <- exp(theta * (v - u) / 2)
      log(-theta * expm1(-theta) / (half * expm1(-theta * v) + expm1(theta * (v - 1)) / half)^2)
    }
  },
  joe = function(u, v) {
    x <- log1p(-u)
    y <- log1p(-v)
    function(theta) {
      first <- exp(theta * x)
      either <- first + exp(theta * y) * (1 - first)
      (theta - 1) * (x + y) + (1 / theta - 2) * log(either) + log(theta - 1 + either)
    }
  },
  a12 = function(u, v) {
    x <- log(1 / u - 1)
    y <- log(1 / v - 1)
    margins <- log(u * v)
    function(theta) bb1_log_density(x, y, margins, 1, theta)
  },
  a14 = function(u, v) {
    x <- -log(u)
    y <- -log(v)
    function(theta) {
      bb1_log_density(log(expm1(x / theta)), log(expm1(y / theta)), -x - y, 1 / theta, theta)
    }
  },
  fgm = function(u, v) {
    product <- (1 - 2 * u) * (1 - 2 * v)
    function(theta) log1p(theta * product)
  }
)

# The copula with the generator (u^-a - 1)^b, which A12 and A14 are. `x` is log(u^-a - 1), `y` is
# the same of v, and `margins` is log(u v).
bb1_log_density <- function(x, y, margins, a, b) {
  log_z <- log(exp(b * x) + exp(b * y)) / b
  z <- exp(log_z)
  log(a * (b - 1) / z + a * b + 1) + (b - 1) * (x + y - 2 * log_z) -
    (2 + 1 / a) * log1p(z) - (1 + a) * margins
}

# Student's cost is in the quantiles. They are found for the distinct values alone, and kept for as
# long as `df` stays the same.
student_log_density <- function(u, v) {
  values <- unique(c(u, v))
  first <- match(u, values)
  second <- match(v, values)
  kept_df <- squares <- products <- margins <- 0
  function(theta, df) {
    if (!identical(df, kept_df)) {
      quantiles <- stats::qt(values, df)
      logs <- stats::dt(0, df, log = TRUE) - (df + 1) / 2 * log1p(quantiles^2 / df)
      squares <<- (quantiles[first]^2 + quantiles[second]^2) / df
      products <<- 2 * quantiles[first] * quantiles[second] / df
      margins <<- log(2 * pi) + logs[first] + logs[second]
      kept_df <<- df
    }
    spread <- 1 - theta^2
    -(df + 2) / 2 * log1p((squares - theta * products) / spread) - log(spread) / 2 - margins
  }
}

# A family on a sample: its `name`, its `limits`, the `size` of the sample and its `log_density`.
candidate_of <- function(family, u, v) {
  if (startsWith(family, "survival") || endsWith(family, "-90")) u <- 1 - u
  if (startsWith(family, "survival") || endsWith(family, "-270")) v <- 1 - v
  log_density <- switch(family,
    independence = function() 0,
    student = student_log_density(u, v),
    log_densities[[unturned(family)]](u, v)
  )
  list(name = family, limits = search_limits(family), size = length(u), log_density = log_density)
}

log_likelihood <- function(candidate, parameters) {
  sum(do.call(candidate$log_density, as.list(parameters)))
}

# The integral is Debye's. VineCopula interpolates it from a table, which is good to 1e-3 only.
frank_tau <- function(theta) {
  size <- abs(theta)
  terms <- 1 / (1:40)
  rest <- exp(-tcrossprod(pmax.int(size, 1), 1:40))
  integral <- pi^2 / 6 - drop(size * rest %*% terms + rest %*% terms^2)
  near_zero <- theta / 9 - theta^3 / 900 + theta^5 / 52920 - theta^7 / 2721600
  ifelse(size < 1, near_zero, sign(theta) * (1 - 4 * (1 - integral / size) / size))
}

# Of the family before any turn, which changes the sign at most.
kendall_tau <- function(family, theta) {
  switch(unturned(family),
    gaussian = ,
    student = 2 / pi * asin(theta),
    clayton = theta / (theta + 2),
    gumbel = 1 - 1 / theta,
    frank = frank_tau(theta),
    joe = VineCopula::BiCopPar2Tau(codes[["joe"]], theta, check.pars = FALSE),
    a12 = 1 - 2 / (3 * theta),
    a14 = 1 - 2 / (1 + 2 * theta),
    fgm = 2 * theta / 9
  )
}

empirical_tau <- function(u, v) VineCopula::TauMatrix(cbind(u, v))[1, 2]

# VineCopula's estimators stop at a constant sample, and at one that is all but perfectly dependent.
is_degenerate <- function(tau) !is.finite(tau) || abs(tau) > 0.99

# The maximum of `height` between two `limits`, or on one, which Brent's method never tries.
highest <- function(height, limits, tolerance) {
  best <- stats::optimize(height, limits, maximum = TRUE, tol = tolerance)
  nearest <- limits[which.min(abs(limits - best$maximum))]
  top <- if (abs(nearest - best$maximum) < 3 * tolerance) height(nearest) else -Inf
  if (top >= best$objective) list(maximum = nearest, objective = top) else best
}

# The first parameter's best value, given any second.
best_first <- function(candidate, ...) {
  log_density <- candidate$log_density
  highest(function(theta) sum(log_density(theta, ...)), candidate$limits[, 1], 1e-6)
}

# A candidate's `parameters` at their maximum likelihood, and its `loglik`. Student's profile is all
# but a parabola in 1 / df, whose standard error is about 1 / sqrt(size).
searched <- function(candidate) {
  if (candidate$name == "independence") {
    return(list(parameters = numeric(), loglik = 0))
  }
  if (candidate$name != "student") {
    best <- best_first(candidate)
    return(list(parameters = best$maximum, loglik = best$objective))
  }
  profile <- function(inverse) best_first(candidate, 1 / inverse)$objective
  ends <- 1 / rev(candidate$limits[, 2])
  tolerance <- 0.002 / sqrt(candidate$size)
  # Most samples want all the degrees of freedom that they may have.
  falling <- profile(ends[1] + tolerance) < profile(ends[1])
  df <- if (falling) candidate$limits[2, 2] else 1 / highest(profile, ends, tolerance)$maximum
  best <- best_first(candidate, df)
  list(parameters = c(best$maximum, df), loglik = best$objective)
}

# The fit at the `parameters` that a search gave, with their covariance. One on a limit has none.
finished_fit <- function(candidate, parameters) {
  loglik <- function(at) log_likelihood(candidate, at)
  top <- loglik(parameters)
  limits <- candidate$limits
  room <- pmin.int(parameters - limits[1, ], limits[2, ] - parameters)
  free <- which(room > 1e-6)
  covariance <- matrix(NA_real_, length(parameters), length(parameters))
  if (length(free) > 0) {
    sizes <- pmin.int(1e-4 * pmax.int(abs(parameters), 1), room / 2)
    steps <- lapply(free, function(at) sizes * (seq_along(sizes) == at))
    bend <- function(step) 2 * top - loglik(parameters + step) - loglik(parameters - step)
    bends <- diag(vapply(steps, bend, 0), length(free))
    if (length(free) == 2) bends[2:3] <- (bend(sizes) - sum(bends)) / 2
    information <- bends / tcrossprod(sizes[free])
    if (information[1] > 1e-10 && det(information) > 0) {
      covariance[free, free] <- solve(information, tol = 0)
    }
  }
  nearby <- function(at, side) {
    nudged <- parameters[at] + side * 1e-3 * max(abs(parameters[at]), 1)
    loglik(replace(parameters, at, min(max(nudged, limits[1, at]), limits[2, at])))
  }
  each <- seq_along(parameters)
  gains <- c(vapply(each, nearby, 0, -1), vapply(each, nearby, 0, 1)) - top
  list(
    family = candidate$name, parameters = parameters,
    covariance = if (length(parameters) > 0) covariance else numeric(),
    loglik = top, converged = all(gains < 1e-4)
  )
}

# VineCopula's estimate where it has one. That stops within about 1e-4 of the maximum, so nlminb
# finishes the search.
fit_copula <- function(u, v, family) {
  candidate <- candidate_of(family, u, v)
  if (family == "independence" || !in_vinecopula(family) || is_degenerate(empirical_tau(u, v))) {
    return(finished_fit(candidate, searched(candidate)$parameters))
  }
  # VineCopula's joint search for Student's two parameters takes as long as all other families.
  method <- if (family == "student") "itau" else "mle"
  first <- VineCopula::BiCopEst(u, v, codes[[family]], method = method)
  limits <- candidate$limits
  # It negates the parameter of a quarter turn.
  start <- c(if (codes[[family]] > 20) -first$par else first$par, first$par2)[seq_len(ncol(limits))]
  # From next to a limit, nlminb does not take the last short step.
  start <- ifelse(start < limits[1, ] + 2e-4, limits[1, ], start)
  start <- ifelse(start > limits[2, ] - 2e-4, limits[2, ], start)
  best <- stats::nlminb(
    start, function(at) -log_likelihood(candidate, at),
    scale = 1 / pmax(abs(start), 1)^seq_along(start), lower = limits[1, ], upper = limits[2, ]
  )
  finished_fit(candidate, best$par)
}

# The log of the Bayesian weight (Li et al. 2013, eq. 20): the likelihood integrated over Kendall's
# tau. The midpoint rule is used between the values at which the likelihood has fallen by e^12.
log_weight <- function(candidate, fit, cells = 40) {
  if (fit$family == "independence") {
    return(0)
  }
  at <- function(thetas) {
    given <- c(list(rep(thetas, each = candidate$size)), fit$parameters[-1])
    .colSums(do.call(candidate$log_density, given), candidate$size, length(thetas)) - fit$loglik
  }
  end_towards <- function(limit) {
    ladder <- fit$parameters[1] + (limit - fit$parameters[1]) / 3^(0:7)
    ladder[match(TRUE, at(ladder[-1]) > -12, nomatch = length(ladder) - 1)]
  }
  ends <- vapply(candidate$limits[, 1], end_towards, numeric(1))
  edges <- seq.int(ends[1], ends[2], length.out = cells + 1)
  heights <- exp(at((edges[-1] + edges[-length(edges)]) / 2))
  fit$loglik + log(sum(heights * abs(diff(kendall_tau(fit$family, edges)))))
}

# Every family's fit, with its Bayesian weight.
compare_copulas <- function(u, v, families) {
  fits <- lapply(families, function(family) {
    candidate <- candidate_of(family, u, v)
    fit <- finished_fit(candidate, searched(candidate)$parameters)
    c(fit, log_weight = log_weight(candidate, fit))
  })
  list(fits = fits)
}

# As in VineCopula, a family that cannot have the sign of the sample's tau is no candidate.
can_have_sign <- function(families, tau) {
  either <- families %in% c("independence", "gaussian", "student", "frank", "fgm")
  either | !is.finite(tau) | tau == 0 | (tau < 0) == grepl("-90|-270", families)
}

# More than the Student copula's greatest log-likelihood. Its profile is found on a grid of 1 / df,
# in steps of at most 1.5 standard errors, between which it rises by about 0.3 at most.
student_bound <- function(candidate) {
  grid <- seq.int(1 / 30, 1 / 2, length.out = 2 + ceiling(sqrt(candidate$size) / 3))
  reached <- -Inf
  for (df in 1 / grid) {
    profile <- best_first(candidate, df)$objective
    if (profile < reached) break
    reached <- profile
  }
  reached + 0.5
}

# The AIC or the BIC of a search, by its `penalty` for a parameter.
penalised <- function(search, penalty) penalty * length(search$parameters) - 2 * search$loglik

# The searches of `candidates`, by name. Student's is left out where it cannot win, unless `all`.
contenders <- function(candidates, penalty, all = FALSE) {
  found <- lapply(candidates[names(candidates) != "student"], searched)
  if ("student" %in% names(candidates)) {
    to_beat <- min(vapply(found, penalised, 0, penalty), Inf)
    if (all || 2 * penalty - 2 * student_bound(candidates$student) < to_beat) {
      found$student <- searched(candidates$student)
    }
  }
  found
}

# The one of `compare_copulas`' fits that has the least AIC, with no work spent on the others.
least_aic_copula <- function(u, v, families) {
  candidates <- sapply(families, candidate_of, u, v, simplify = FALSE)
  found <- contenders(candidates, penalty = 2)
  best <- names(which.min(vapply(found, penalised, 0, penalty = 2)))
  finished_fit(candidates[[best]], found[[best]]$parameters)
}

# The best fit by `criterion`, which is "AIC", "BIC" or "logLik". The choice is BiCopSelect's. That
# takes five times as long as the searches here, so with `shortlist` it is asked only where families
# are so close that the difference between the searches could matter.
select_copula <- function(u, v, families, criterion, presel, shortlist = FALSE) {
  tau <- empirical_tau(u, v)
  if (any(can_have_sign(families, tau))) {
    families <- families[can_have_sign(families, tau)]
  }
  penalty <- c(AIC = 2, BIC = log(length(u)), logLik = 0)[[criterion]]
  candidates <- sapply(families, candidate_of, u, v, simplify = FALSE)
  found <- contenders(candidates, penalty, all = presel)
  scores <- vapply(found, penalised, 0, penalty)
  running <- names(scores)[presel | !shortlist | scores < min(scores) + 0.01]
  delegated <- running[in_vinecopula(running) & can_have_sign(running, tau)]
  if (length(delegated) > 1 && !is_degenerate(tau)) {
    chosen <- VineCopula::BiCopSelect(
      u, v, unname(codes[delegated]),
      selectioncrit = criterion, presel = presel, rotations = FALSE, indeptest = FALSE
    )
    running <- c(names(codes)[codes == chosen$family], setdiff(running, delegated))
  }
  best <- running[which.min(scores[running])]
  finished_fit(candidates[[best]], found[[best]]$parameters)
}

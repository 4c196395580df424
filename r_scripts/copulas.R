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

# VineCopula negates the parameter of a quarter turn.
parameter_sign <- function(family) if (codes[[family]] > 20) -1 else 1

# The limits of VineCopula's own search, a column for each parameter.
search_limits <- function(family) {
  limits <- switch(gsub("survival-|-90|-270", "", family),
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

# The copula with the generator (u^-a - 1)^b. A12 and A14 are among these.
bb1_log_density <- function(u, v, a, b) {
  x <- expm1(-a * log(u))
  y <- expm1(-a * log(v))
  z <- (x^b + y^b)^(1 / b)
  log(a * (b - 1) / z + a * b + 1) + (b - 1) * log(x / z * y / z) -
    (2 + 1 / a) * log1p(z) - (1 + a) * log(u * v)
}

student_log_density <- function(x, y, rho, df) {
  form <- (x^2 + y^2 - 2 * rho * x * y) / (df * (1 - rho^2))
  -log(2 * pi) - log1p(-rho^2) / 2 - (df + 2) / 2 * log1p(form) -
    stats::dt(x, df, log = TRUE) - stats::dt(y, df, log = TRUE)
}

# `theta` may be a multiple of the sample's length. The sample is then recycled, and Student's
# quantiles, which VineCopula would work out for each value, are found once.
log_density <- function(u, v, family, theta, df) {
  size <- max(length(u), length(theta))
  switch(family,
    student = student_log_density(stats::qt(u, df), stats::qt(v, df), theta, df),
    a12 = bb1_log_density(u, v, 1, theta),
    a14 = bb1_log_density(u, v, 1 / theta, theta),
    fgm = log1p(theta * (1 - 2 * u) * (1 - 2 * v)),
    log(VineCopula::BiCopPDF(
      rep_len(u, size), rep_len(v, size), codes[[family]], parameter_sign(family) * theta,
      check.pars = FALSE
    ))
  )
}

# The log-likelihood at each value of the first parameter, in one call of the density.
log_likelihoods <- function(u, v, family, thetas, df = NA) {
  times <- length(thetas)
  theta <- if (times > 1) rep(thetas, each = length(u)) else thetas
  logs <- log_density(u, v, family, theta, df)
  # In a corner and next to a limit, VineCopula's density overflows. No true one reaches e^40.
  logs[logs > 40] <- 0
  # Far from the data, a density underflows.
  logs[!is.finite(logs)] <- log(.Machine$double.xmin)
  colSums(matrix(logs, ncol = times))
}

# VineCopula interpolates this from a table, which is good to 1e-3 only.
frank_tau <- function(theta) {
  if (abs(theta) < 1e-3) {
    return(theta / 9)
  }
  debye <- stats::integrate(function(t) t / expm1(t), 0, theta, rel.tol = 1e-10)$value / theta
  1 - 4 * (1 - debye) / theta
}

kendall_tau <- function(family, theta) {
  switch(family,
    frank = vapply(theta, frank_tau, numeric(1)),
    a12 = 1 - 2 / (3 * theta),
    a14 = 1 - 2 / (1 + 2 * theta),
    fgm = 2 * theta / 9,
    student = 2 / pi * asin(theta),
    VineCopula::BiCopPar2Tau(codes[[family]], parameter_sign(family) * theta, check.pars = FALSE)
  )
}

empirical_tau <- function(u, v) VineCopula::TauMatrix(cbind(u, v))[1, 2]

# VineCopula's estimators stop at a constant sample, and at one that is all but perfectly dependent.
is_degenerate <- function(tau) !is.finite(tau) || abs(tau) > 0.99

parameters_of <- function(bicop, family) {
  c(parameter_sign(family) * bicop$par, bicop$par2)[seq_len(ncol(search_limits(family)))]
}

first_estimate <- function(u, v, family, tau) {
  if (family == "independence") {
    return(numeric())
  }
  if (!in_vinecopula(family) || is_degenerate(tau)) {
    search <- function(theta) log_likelihoods(u, v, family, theta, df = 8)
    theta <- stats::optimize(search, search_limits(family)[, 1], maximum = TRUE)$maximum
    return(if (family == "student") c(theta, 8) else theta)
  }
  # VineCopula's joint search for Student's two parameters takes as long as all other families.
  method <- if (family == "student") "itau" else "mle"
  parameters_of(VineCopula::BiCopEst(u, v, codes[[family]], method = method), family)
}

# VineCopula stops within about 1e-4 of the maximum, so nlminb finishes every search. A parameter
# that ends on a limit has no standard error.
finished_fit <- function(u, v, family, start) {
  if (family == "independence") {
    return(list(
      family = family, parameters = numeric(), covariance = numeric(), loglik = 0, converged = TRUE
    ))
  }
  limits <- search_limits(family)
  inside <- function(parameters) pmin.int(pmax.int(parameters, limits[1, ]), limits[2, ])
  cost <- function(parameters) -log_likelihoods(u, v, family, parameters[1], parameters[2])
  # From next to a limit, nlminb does not take the last short step.
  start <- ifelse(start < limits[1, ] + 2e-4, limits[1, ], start)
  start <- ifelse(start > limits[2, ] - 2e-4, limits[2, ], start)
  best <- stats::nlminb(
    start, cost,
    scale = 1 / pmax(abs(start), 1)^c(1, 2)[seq_along(start)],
    lower = limits[1, ], upper = limits[2, ]
  )
  room <- pmin(best$par - limits[1, ], limits[2, ] - best$par)
  free <- room > 1e-6
  covariance <- matrix(NA_real_, length(start), length(start))
  if (any(free)) {
    steps <- pmin(1e-4 * pmax(abs(best$par), 1), room / 2)[free]
    hessian <- stats::optimHess(
      best$par[free], function(part) cost(replace(best$par, free, part)),
      control = list(ndeps = steps)
    )
    if (all(eigen(hessian, symmetric = TRUE)$values > 1e-10)) {
      covariance[free, free] <- solve(hessian, tol = 0)
    }
  }
  # nlminb's own code speaks of false convergence whenever it starts next to the maximum.
  nudges <- diag(1e-3 * pmax(abs(best$par), 1), length(start))
  nearby <- apply(rbind(nudges, -nudges), 1, function(nudge) cost(inside(best$par + nudge)))
  list(
    family = family, parameters = best$par, covariance = covariance, loglik = -best$objective,
    converged = all(nearby > best$objective - 1e-4)
  )
}

fit_copula <- function(u, v, family) {
  finished_fit(u, v, family, first_estimate(u, v, family, empirical_tau(u, v)))
}

# The log of the Bayesian weight (Li et al. 2013, eq. 20): the likelihood integrated over Kendall's
# tau. The midpoint rule is used between the values at which the likelihood has fallen by e^12.
log_weight <- function(u, v, fit, cells = 40) {
  if (fit$family == "independence") {
    return(0)
  }
  at <- function(thetas) log_likelihoods(u, v, fit$family, thetas, fit$parameters[2]) - fit$loglik
  end_towards <- function(limit) {
    ladder <- fit$parameters[1] + (limit - fit$parameters[1]) / 3^(0:7)
    ladder[match(TRUE, at(ladder[-1]) > -12, nomatch = length(ladder) - 1)]
  }
  ends <- vapply(search_limits(fit$family)[, 1], end_towards, numeric(1))
  edges <- seq(ends[1], ends[2], length.out = cells + 1)
  heights <- exp(at((edges[-1] + edges[-length(edges)]) / 2))
  fit$loglik + log(sum(heights * abs(diff(kendall_tau(fit$family, edges)))))
}

# Every family's fit, with its Bayesian weight.
compare_copulas <- function(u, v, families) {
  tau <- empirical_tau(u, v)
  fits <- lapply(families, function(family) {
    fit <- finished_fit(u, v, family, first_estimate(u, v, family, tau))
    c(fit, log_weight = log_weight(u, v, fit))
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
student_bound <- function(u, v) {
  values <- unique(c(u, v))
  profile <- function(df) {
    quantiles <- stats::qt(values, df)
    x <- quantiles[match(u, values)]
    y <- quantiles[match(v, values)]
    joint <- function(rho) {
      form <- (x^2 - 2 * rho * x * y + y^2) / (1 - rho^2)
      -sum(log(2 * pi) + log1p(-rho^2) / 2 + (df + 2) / 2 * log1p(form / df))
    }
    best <- stats::optimize(joint, search_limits("student")[, 1], maximum = TRUE, tol = 1e-6)
    best$objective - sum(stats::dt(c(x, y), df, log = TRUE))
  }
  grid <- seq(1 / 30, 1 / 2, length.out = 2 + ceiling(sqrt(length(u)) / 3))
  max(vapply(1 / grid, profile, 0)) + 0.5
}

# BiCopSelect spends nine tenths of its time on the Student copula, so that family is entered only
# where it can win. The choice is the same.
vinecopula_choice <- function(u, v, families, criterion, presel, penalty) {
  among <- function(names) {
    VineCopula::BiCopSelect(
      u, v, unname(codes[names]),
      selectioncrit = criterion, presel = presel, rotations = FALSE, indeptest = FALSE
    )
  }
  if (!presel && "student" %in% families && length(families) > 1) {
    other <- among(setdiff(families, "student"))
    if (2 * student_bound(u, v) - 2 * penalty < 2 * other$logLik - penalty * other$npars) {
      return(other)
    }
  }
  among(families)
}

# The best fit by `criterion`, which is "AIC", "BIC" or "logLik".
select_copula <- function(u, v, families, criterion, presel) {
  tau <- empirical_tau(u, v)
  if (any(can_have_sign(families, tau))) {
    families <- families[can_have_sign(families, tau)]
  }
  delegated <- in_vinecopula(families) & can_have_sign(families, tau) & !is_degenerate(tau)
  fits <- lapply(families[!delegated], fit_copula, u = u, v = v)
  penalty <- c(AIC = 2, BIC = log(length(u)), logLik = 0)[[criterion]]
  if (any(delegated)) {
    chosen <- vinecopula_choice(u, v, families[delegated], criterion, presel, penalty)
    family <- names(codes)[codes == chosen$family]
    fits <- c(list(finished_fit(u, v, family, parameters_of(chosen, family))), fits)
  }
  scores <- vapply(fits, function(fit) penalty * length(fit$parameters) - 2 * fit$loglik, 0)
  fits[[which.min(scores)]]
}

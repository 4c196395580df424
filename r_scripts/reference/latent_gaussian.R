# The latent Gaussian model, one day and one station at a time. The equations' numbers are those of
# the model's page in the manual.
#
# A row of `noise` has a uniform for each field's fast part, and then for each in every slow part.
# A fit that carries storms over has one more, last.

time_scales <- c(5, 25, 150, 1200)
memory <- 6

# Eqs. 5 and 7: each field's weights on today's and earlier shocks, and on the slow parts.
month_loadings <- function(month, parameters) {
  lagged <- asplit(parameters$fast[month, , , ], 1)
  block <- function(i, j) if (j >= i) lagged[[j - i + 1]] else t(lagged[[i - j + 1]])
  before <- do.call(rbind, lapply(1:3, function(i) do.call(cbind, lapply(1:3, block, i = i))))
  after <- do.call(cbind, lagged[-1])
  a <- t(solve(before, t(after)))
  psi <- t(chol(lagged[[1]] - a %*% t(after)))
  last_three <- rbind(psi, 0 * psi, 0 * psi)
  weights <- psi
  for (lag in seq_len(memory)) {
    psi <- a %*% last_three
    last_three <- rbind(psi, last_three)[seq_len(ncol(a)), ]
    weights <- cbind(weights, psi)
  }
  if (parameters$whole_fast_part) {
    weights <- weights * sqrt(diag(lagged[[1]]) / rowSums(weights^2))
  }
  for (k in seq_along(time_scales)) {
    root <- t(chol(parameters$slow_correlations[k, , ]))
    weights <- cbind(weights, sqrt(parameters$slow_shares[month, k, ]) * root)
  }
  stations <- nrow(weights) / 2
  for (i in seq_len(stations)) {
    z <- weights[i, ] / sqrt(sum(weights[i, ]^2))
    v <- weights[stations + i, ] - sum(weights[stations + i, ] * z) * z
    weights[c(i, stations + i), ] <- rbind(z, v / sqrt(sum(v^2)))
  }
  weights
}

# Eqs. 1 to 4, and 8.
station_rain <- function(margin, terms, month, z, v, w, alpha, gamma) {
  curve <- function(name) sum(margin[[name]]$coefficients * terms)
  chances <- margin$fixed[, month]
  chances[is.na(chances)] <- pnorm(c(curve("rain_day"), curve("light_day")))[is.na(chances)]
  p <- min(max(chances[1], 1e-6), 1 - 1e-6)
  beyond <- pnorm(-z)
  if (beyond >= p) {
    d <- min(max(qnorm(min(pnorm(z) / (1 - p), 1)), -8), 8)
    place <- 1 - pnorm(-sqrt(1 - gamma^2) * d - gamma * w) / chances[2]
    levels <- seq(0, 1, length.out = length(margin$light_quantiles))
    return(if (place > 0) approx(levels, margin$light_quantiles, place)$y else 0)
  }
  if (p <= 1e-6) {
    return(0)
  }
  e <- min(max(-qnorm(beyond / p), -8), 8)
  score <- alpha * e + sqrt(1 - alpha^2) * v
  power <- exp(curve("log_power"))
  x <- exp(power * approx(margin$scores, margin$log_quantiles, score, rule = 2)$y)
  tail <- margin$tail
  if (score > tail$score) {
    survival <- pnorm(-min(score, 8)) / pnorm(-tail$score)
    x <- x * (1 + power * tail$scale * expm1(-tail$shape * log(survival)) / tail$shape)
  }
  max(0.9 * margin$level + exp(curve("log_scale")) * x, margin$level)
}

simulate_latent_gaussian <- function(parameters, days, covariates, noise) {
  stations <- length(parameters$margins)
  fields <- 2 * stations
  loadings <- lapply(1:12, month_loadings, parameters)
  # The three slowest parts have uniform shocks.
  shock <- (noise[, seq_len(5 * fields)] - 0.5) * sqrt(12)
  shock[, seq_len(2 * fields)] <- qnorm(pmax(noise[, seq_len(2 * fields)], 2^-53))
  phi <- rep(exp(-1 / time_scales), each = fields)
  lead <- if (days$days_per_year == 365.25) (-days$year %% 4) / 4 else 0
  phase <- 2 * pi * (days$day_of_year + lead) / days$days_per_year

  rain <- matrix(0, length(phase), stations)
  shocks <- numeric(fields * (memory + 1))
  slow <- 0 * phi
  gaussians <- numeric(fields)
  for (t in seq_along(phase)) {
    month <- days$month[t]
    shocks <- c(shock[t, 1:fields], shocks)[seq_along(shocks)]
    slow <- phi * slow + sqrt(1 - phi^2) * shock[t, -(1:fields)] # eq. 6
    yesterday <- gaussians
    gaussians <- loadings[[month]] %*% c(shocks, slow) # eq. 5
    terms <- c(1, covariates[t, ], rbind(cos(1:6 * phase[t]), sin(1:6 * phase[t])))
    for (i in seq_len(stations)) {
      shares <- parameters$slow_shares[month, , i]
      variance <- parameters$fast[month, 1, i, i] + sum(shares)
      rho <- (parameters$fast[month, 2, i, i] + sum(shares * exp(-1 / time_scales))) / variance
      w <- (yesterday[i] - rho * gaussians[i]) / sqrt(1 - rho^2)
      v <- gaussians[stations + i]
      if (noise[t, ncol(noise)] < parameters$carry_over) { # eq. 9
        kappa <- parameters$fast[month, 2, i, stations + i] / variance
        v <- (yesterday[stations + i] - kappa * gaussians[i]) / sqrt(1 - kappa^2)
      }
      rain[t, i] <- station_rain(
        parameters$margins[[i]], terms, month, gaussians[i], v, w,
        parameters$link[month, i], parameters$light_link[i]
      )
    }
  }
  rain
}

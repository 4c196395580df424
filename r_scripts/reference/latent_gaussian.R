# The latent Gaussian model, one day and one station at a time. The equations' numbers are those of
# the model's page in the manual.
#
# A row of `noise` has a uniform for each field's fast part, and then for each in every slow part.
# A fit that carries storms over has one more, last.

time_scales <- c(5, 25, 150, 1200)
memory <- 6

# Eqs. 6 and 7: one part's Z and V (stations, 2). `series` has each field's independent series in a
# column: today's, and for the fast part those of the days before.
part_of <- function(part, layout, series) {
  stations <- nrow(series) / 2
  x <- matrix(0, stations, 2)
  core <- layout$core + 1
  for (lag in seq_len(ncol(series))) {
    x[core, ] <- x[core, ] + c(part$core[lag, , ] %*% series[c(core, stations + core), lag])
  }
  for (k in seq_along(layout$outer)) {
    i <- layout$outer[k] + 1
    own <- series[c(i, stations + i), 1]
    if (ncol(series) > 1) {
      theta <- asin(2 * part$persistence[k, ]) / 2
      own <- cos(theta) * own + sin(theta) * series[c(i, stations + i), 2]
    }
    x[i, ] <- part$outer[k, , ] %*% c(x[layout$neighbours[k, ] + 1, ], own)
  }
  x
}

# Eqs. 5 and 10: Z and V (stations, 2), and the correlations of Z with yesterday's Z and V.
gaussians_of <- function(parameters, month, shocks, slow) {
  field <- parameters$field
  w <- function(k) matrix(field$shares[month, k, ], ncol = 2)
  rest <- 1 - w(1) - w(2) - w(3) - w(4)
  x <- sqrt(rest) * part_of(field$fast[[month]], field$layout, shocks)
  rho <- rest[, 1] * field$own[month, 2, , 1, 1]
  for (k in seq_along(time_scales)) {
    s <- part_of(field$slow[[k]], field$layout, slow[, k, drop = FALSE])
    x <- x + sqrt(w(k)) * s
    rho <- rho + w(k)[, 1] * exp(-1 / time_scales[k])
    if (k == 2) square <- s[, 1]^2
  }
  with_v <- function(lag) sqrt(rest[, 1] * rest[, 2]) * field$own[month, lag + 1, , 1, 2]
  y <- x[, 1]
  share <- w(2)[, 1]
  skew <- parameters$dry_skew
  z <- (y - skew * (square - share * y^2 - 1 + share)) / sqrt(1 + 2 * skew^2 * (1 - share^2))
  list(
    z = z + 4 / 3 * skew^3 * (z^2 - 1),
    v = unexplained(x[, 2], y, with_v(0)),
    rho = rho,
    kappa = with_v(1)
  )
}

unexplained <- function(x, z, correlation) (x - correlation * z) / sqrt(1 - correlation^2)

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
  # The three slowest parts have uniform shocks.
  shock <- (noise[, seq_len(5 * fields), drop = FALSE] - 0.5) * sqrt(12)
  shock[, seq_len(2 * fields)] <- qnorm(pmax(noise[, seq_len(2 * fields)], 2^-53))
  phi <- rep(exp(-1 / time_scales), each = fields)
  lead <- if (days$days_per_year == 365.25) (-days$year %% 4) / 4 else 0
  phase <- 2 * pi * (days$day_of_year + lead) / days$days_per_year

  rain <- matrix(0, length(phase), stations)
  shocks <- matrix(0, fields, memory + 1)
  slow <- matrix(0, fields, length(time_scales))
  today <- list(z = numeric(stations), v = numeric(stations))
  for (t in seq_along(phase)) {
    month <- days$month[t]
    shocks <- cbind(shock[t, 1:fields], shocks[, 1:memory])
    slow <- phi * slow + sqrt(1 - phi^2) * shock[t, -(1:fields)]
    yesterday <- today
    today <- gaussians_of(parameters, month, shocks, slow)
    w <- unexplained(yesterday$z, today$z, today$rho)
    carried <- noise[t, ncol(noise)] < parameters$carry_over
    v <- if (carried) unexplained(yesterday$v, today$z, today$kappa) else today$v # eq. 9
    terms <- c(1, covariates[t, ], rbind(cos(1:6 * phase[t]), sin(1:6 * phase[t])))
    for (i in seq_len(stations)) {
      rain[t, i] <- station_rain(
        parameters$margins[[i]], terms, month, today$z[i], v[i], w[i],
        parameters$link[month, i], parameters$light_link[i]
      )
    }
  }
  rain
}

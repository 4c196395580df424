# Zheng, Renwick and Clark 2009, Appendix C: one day and one station at a time.
#
# A row of `noise` has a uniform for each station's W, one for each station's Z, and one for gamma.

season_parameters <- function(s, parameters) {
  by_station <- function(coefficients) asplit(coefficients[s, , ], 1)
  list(
    weights = parameters$weights[s, , ],
    alpha = by_station(parameters$after_dry),
    beta = by_station(parameters$after_wet),
    mu = by_station(parameters$mean),
    sigma = by_station(parameters$sd),
    forcing = parameters$forcing[s, ],
    scale = if (is.null(parameters$scale)) parameters$power^0 else parameters$scale[s, ],
    w_factor = t(chol(parameters$occurrence_field[s, , ])),
    z_factor = t(chol(parameters$amount_field[s, , ]))
  )
}

simulate_chain_dependent <- function(parameters, days, covariates, noise) {
  stations <- length(parameters$power)
  seasons <- lapply(seq_along(parameters$seasons), season_parameters, parameters)
  season <- match(c("DJF", "MAM", "JJA", "SON"), parameters$seasons)[days$month %% 12 %/% 3 + 1]
  season_begins <- days$day == 1 & days$month %% 3 == 0
  covariates <- covariates[, seq_along(parameters$covariates), drop = FALSE]
  normal <- qnorm(pmax(noise, 2^-53))

  rain <- matrix(0, length(season), stations)
  wet <- numeric(stations)
  gamma <- 0
  for (t in seq_along(season)) {
    p <- seasons[[if (is.na(season[t])) 1 else season[t]]]
    if (season_begins[t]) gamma <- normal[t, 2 * stations + 1]
    x <- covariates[t, ]
    w <- p$w_factor %*% normal[t, 1:stations]
    z <- p$z_factor %*% normal[t, stations + 1:stations]

    k_before <- p$weights %*% wet # eq. 1
    for (m in 1:stations) {
      probability <- parameters$fixed_probability[days$month[t], m]
      if (is.na(probability)) {
        coefficients <- if (wet[m] == 1) p$beta[[m]] else p$alpha[[m]]
        probability <- plogis(sum(coefficients * c(1, k_before[m], x))) # eq. 2
      }
      wet[m] <- pnorm(w[m]) <= probability # eq. C1
    }

    k <- p$weights %*% wet
    for (m in 1:stations) {
      if (wet[m] == 1) {
        expected <- sum(p$mu[[m]] * c(1, k[m], k_before[m], x)) + p$forcing[m] * gamma # eq. 3
        deviation <- sum(p$sigma[[m]] * c(1, k[m])) # eq. 4
        transformed <- max(expected + deviation * z[m], 0) # eq. C2
        amount <- p$scale[m] * transformed^(1 / parameters$power[m])
        rain[t, m] <- max(amount, parameters$least_amount)
      }
    }
  }
  rain[is.na(season), ] <- NA
  rain
}

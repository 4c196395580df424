# Neykov, Neytchev and Zucchini 2014, one day at a time.
#
# `noise` has a row for each day: the first uniform decides the state, the second the amount.

simulate_hybrid_glm <- function(parameters, days, covariates, noise) {
  # The variables, in the order of `main` below. A covariate comes before any lag of its name.
  lags <- c("yesterday", paste0("lag", 2:10))
  variables <- c(
    "intercept", paste0("cos", 1:6), paste0("sin", 1:6), parameters$covariates,
    paste0("wet_", lags), paste0("rain_", lags)
  )
  occurrence <- predictor(parameters$occurrence, variables)
  log_level <- predictor(parameters$amounts$predictor, variables)
  log_shape <- predictor(parameters$amounts$varying_shape, variables, parameters$amounts$log_shape)
  tail_shape <- predictor(parameters$varying_tail, variables, parameters$tail$shape)
  rain <- numeric(nrow(noise))
  past <- numeric(length(lags))
  yesterday <- numeric(ncol(covariates))
  for (t in seq_along(rain)) {
    # The paper's t, counted from the start of the current cycle of leap years.
    lead <- if (days$days_per_year == 365.25) (-days$year[t] %% 4) / 4 else 0
    angle <- 2 * pi * (days$day_of_year[t] + lead) / days$days_per_year * 1:6
    amounts <- log1p(pmin.int(past, parameters$largest_rain))
    main <- c(1, cos(angle), sin(angle), yesterday, past > 0, amounts)
    x <- c(main, main * (past[1] > 0))

    probability <- parameters$fixed_wet_probability[days$month[t]]
    if (is.na(probability)) probability <- stats::plogis(occurrence(x))
    if (noise[t, 1] < probability) {
      level <- exp(log_level(x))
      amount <- hybrid_quantile(noise[t, 2], level, exp(log_shape(x)), tail_shape(x), parameters)
      rain[t] <- max(amount, parameters$wet_threshold, 1e-12)
    }
    past <- c(rain[t], past[-length(past)])
    yesterday <- covariates[t, ]
  }
  rain
}

# Section 3. The predictor as a function of `x` above, or the `constant` if the model has none.
predictor <- function(fitted, variables, constant) {
  if (is.null(fitted)) {
    return(function(x) constant)
  }
  terms <- c(variables, paste0(variables, ":wet_yesterday"))
  own <- match(fitted$terms, terms)
  function(x) {
    value <- sum(fitted$coefficients * x[own])
    for (curve in fitted$smooths) value <- value + smooth(curve, x[match(curve$variable, terms)])
    if (is.null(fitted$bounds)) value else min(max(value, fitted$bounds[1]), fitted$bounds[2])
  }
}

# Cubic B-splines on seven equal intervals, which reach 1% beyond the variable's range.
smooth <- function(curve, value) {
  range <- curve$most - curve$least
  knots <- curve$least + range * (-0.01 + 1.02 * (-3:10) / 7)
  sum(splines::splineDesign(knots, min(max(value, curve$least), curve$most)) * curve$coefficients)
}

# Section 5. `level` is the gamma's mean or the Weibull's scale, and `xi` is the tail's shape.
hybrid_quantile <- function(p, level, shape, xi, parameters) {
  gamma <- parameters$amounts$family == "gamma"
  amount <- if (gamma) stats::qgamma(p, shape, shape / level) else stats::qweibull(p, shape, level)
  tail <- parameters$tail
  if (is.null(tail) || amount <= tail$threshold) {
    return(amount)
  }
  if (gamma) {
    mass <- stats::pgamma(tail$threshold, shape, shape / level, lower.tail = FALSE)
    density <- stats::dgamma(tail$threshold, shape, shape / level)
  } else {
    mass <- stats::pweibull(tail$threshold, shape, level, lower.tail = FALSE)
    density <- stats::dweibull(tail$threshold, shape, level)
  }
  sigma <- mass / density
  beyond <- (1 - p) / mass
  tail$threshold + if (xi == 0) -sigma * log(beyond) else sigma * (beyond^-xi - 1) / xi
}

# Neykov, Neytchev and Zucchini 2014, one day at a time.
#
# `noise` has a row for each day: the first uniform decides the state, the second the amount.

simulate_hybrid_glm <- function(parameters, days, covariates, noise) {
  occurrence <- linear_predictor(parameters$occurrence, parameters$covariates)
  intensity <- linear_predictor(parameters$amounts$predictor, parameters$covariates)
  rain <- numeric(nrow(noise))
  wet <- FALSE
  yesterday <- numeric(ncol(covariates))
  for (t in seq_along(rain)) {
    # The paper's t, counted from the start of the current cycle of leap years.
    lead <- if (days$days_per_year == 365.25) (-days$year[t] %% 4) / 4 else 0
    angle <- 2 * pi * (days$day_of_year[t] + lead) / days$days_per_year * 1:6
    main <- c(1, cos(angle), sin(angle), yesterday)
    x <- c(main, main * wet)

    probability <- parameters$fixed_wet_probability[days$month[t]]
    if (is.na(probability)) probability <- stats::plogis(sum(occurrence * x))
    wet <- noise[t, 1] < probability
    if (wet) {
      amount <- hybrid_quantile(noise[t, 2], exp(sum(intensity * x)), parameters)
      rain[t] <- max(amount, parameters$wet_threshold, 1e-12)
    }
    yesterday <- covariates[t, ]
  }
  rain
}

# The coefficients in the order of `x` above, with zero for the terms that the model lacks.
linear_predictor <- function(predictor, covariates) {
  main <- c(paste0("cos", 1:6), paste0("sin", 1:6), covariates)
  terms <- c("intercept", main, "wet_yesterday", paste0(main, ":wet_yesterday"))
  replace(numeric(length(terms)), match(predictor$terms, terms), predictor$coefficients)
}

# Section 5. `level` is the gamma's mean or the Weibull's scale.
hybrid_quantile <- function(p, level, parameters) {
  shape <- exp(parameters$amounts$log_shape)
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
  xi <- tail$shape
  beyond <- (1 - p) / mass
  tail$threshold + if (xi == 0) -sigma * log(beyond) else sigma * (beyond^-xi - 1) / xi
}

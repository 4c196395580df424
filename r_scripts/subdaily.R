# The estimators of the sub-daily model.

# McFadden's conditional logit. The rows of `x` are in sets of `size` alternatives, and the first of
# each set was chosen. Each coefficient has a normal prior of mean 0, whose precision is `penalty`.
conditional_logit <- function(x, size, penalty) {
  rows <- seq_len(nrow(x)) - 1
  # With one event in each stratum, Cox's partial likelihood is the conditional logit's. The
  # formula knows its special terms by their bare names.
  model <- Surv(time, chosen) ~ ridge(x, theta = penalty, scale = FALSE) + strata(set)
  environment(model) <- list2env(
    list(
      x = x, penalty = penalty, time = rep(1, nrow(x)), chosen = rows %% size == 0,
      set = rows %/% size
    ),
    parent = asNamespace("survival")
  )
  fit <- survival::coxph(
    model,
    ties = "breslow", nocenter = NULL,
    control = survival::coxph.control(eps = 1e-11, iter.max = 50)
  )
  list(
    coefficients = unname(fit$coefficients), std_errors = sqrt(diag(fit$var)),
    loglik = fit$loglik[2]
  )
}

# The slope of a straight line by weighted least squares, with White's standard error.
weighted_slope <- function(y, x, weights) {
  fit <- stats::lm.wfit(cbind(1, x), y, weights)
  centred <- x - stats::weighted.mean(x, weights)
  list(
    coefficients = unname(fit$coefficients[2]),
    std_errors = sqrt(sum((weights * centred * fit$residuals)^2)) / sum(weights * centred^2)
  )
}

# The estimators of Zheng, Renwick and Clark 2009, Appendices B and D.

# Appendix B: least squares, with terms dropped and added by AIC. The first column of `design` is
# the intercept, which stays. A term that is left out has the coefficient 0 and no standard error.
stepwise_mean <- function(response, design) {
  terms <- paste0("x", seq_len(ncol(design)))
  table <- data.frame(response, design)
  names(table) <- c("y", terms)
  full <- stats::lm(stats::reformulate(c("1", terms[-1]), "y"), table)
  chosen <- stats::step(full, direction = "both", trace = 0)
  terms[1] <- "(Intercept)"
  estimated <- stats::coef(summary(chosen))
  rows <- match(terms, rownames(estimated))
  list(
    coefficients = ifelse(is.na(rows), 0, estimated[rows, 1]),
    std_errors = unname(estimated[rows, 2]),
    loglik = as.numeric(stats::logLik(chosen))
  )
}

# Eq. B1 with the mean fixed: the SD of the residuals is design %*% coefficients, and no
# coefficient is below `least`.
linear_sd <- function(residuals, design, least) {
  deviance <- function(coefficients) {
    sd <- design %*% coefficients
    sum(log(sd^2) + (residuals / sd)^2)
  }
  gradient <- function(coefficients) {
    sd <- design %*% coefficients
    as.vector(crossprod(design, 2 / sd - 2 * residuals^2 / sd^3))
  }
  information <- function(coefficients) 2 * crossprod(design / as.vector(design %*% coefficients))
  start <- rep(max(sqrt(mean(residuals^2)), least), ncol(design))
  best <- stats::nlminb(start, deviance, gradient, lower = least)
  slope <- gradient(best$par) / 2
  covariance <- solve(information(best$par))
  # The step that remains, in standard errors, says more than the optimiser's own code.
  remaining <- ifelse(best$par <= least & slope > 0, 0, slope) * sqrt(diag(covariance))
  list(
    coefficients = best$par,
    covariance = covariance,
    loglik = -(best$objective + length(residuals) * log(2 * pi)) / 2,
    converged = all(abs(remaining) < 0.01)
  )
}

# Eqs. D2 to D6: the correlation of two stations' occurrences, when their W have correlation omega.
# `first` and `second` are the stations' probabilities of rain after a dry and after a wet day.
occurrence_correlation <- function(omega, first, second) {
  # The states are 00, 01, 10 and 11.
  first <- rep(first, each = 2)
  second <- rep(second, times = 2)
  correlation <- matrix(c(1, omega, omega, 1), 2)
  both <- vapply(1:4, function(state) {
    upper <- stats::qnorm(c(first[state], second[state]))
    mvtnorm::pmvnorm(upper = upper, corr = correlation, keepAttr = FALSE)
  }, numeric(1))
  transition <- cbind(1 - first - second + both, second - both, first - both, both)
  a <- cbind(diag(4) - transition, 1)
  invariant <- solve(tcrossprod(a), a[, 5])
  wet <- c(invariant[3] + invariant[4], invariant[2] + invariant[4])
  (invariant[4] - prod(wet)) / sqrt(prod(wet, 1 - wet))
}

# Appendix D: for each pair of stations, the omega within `limit` of zero that gives the `observed`
# correlation of occurrence, or comes nearest. `first` and `second` have a row for each pair.
occurrence_field <- function(first, second, observed, limit) {
  omega <- vapply(seq_along(observed), function(pair) {
    excess <- function(omega) {
      occurrence_correlation(omega, first[pair, ], second[pair, ]) - observed[pair]
    }
    end <- if (observed[pair] < 0) -limit else limit
    at_end <- excess(end)
    if (at_end * end <= 0) {
      return(end)
    }
    # Independent fields give independent occurrences.
    values <- sort(c(-observed[pair], at_end))
    ends <- sort(c(0, end))
    stats::uniroot(excess, ends, f.lower = values[1], f.upper = values[2], tol = 1e-9)$root
  }, numeric(1))
  list(omega = omega)
}

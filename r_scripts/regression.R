# Regressions on design matrices. A matrix holds its own intercept column, and no missing value.

# Runs `expression`, and returns its value with its warnings held back.
holding_warnings <- function(expression) {
  held <- character()
  value <- withCallingHandlers(expression, warning = function(condition) {
    held <<- union(held, conditionMessage(condition))
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = held)
}

# Whether one more Newton step would move the estimates by less than 0.003 standard errors.
at_optimum <- function(score, covariance) {
  isTRUE(abs(drop(score %*% covariance %*% score)) < 1e-5)
}

fit_glm <- function(y, x, family, link) {
  make <- switch(family,
    binomial = stats::binomial,
    poisson = stats::poisson,
    gaussian = stats::gaussian,
    gamma = stats::Gamma
  )
  fit <- stats::glm(
    y ~ 0 + x,
    family = do.call(make, list(link = link)),
    control = list(epsilon = 1e-11, maxit = 100), na.action = stats::na.fail
  )
  covariance <- unname(stats::vcov(fit))
  score <- colSums(x * fit$weights * fit$residuals) / summary(fit)$dispersion
  list(
    coefficients = unname(stats::coef(fit)),
    covariance = covariance,
    loglik = as.numeric(stats::logLik(fit)),
    converged = fit$converged && at_optimum(score, covariance)
  )
}

# `designs` holds a matrix for each parameter of the family, in this order:
#   gamma    log mean, log shape
#   weibull  log scale, log shape
#   gpd      log scale, log(shape + 0.5); `y` holds the excesses over the threshold
#   zaga     log mean, log shape, logit of the probability of zero
fit_vglm <- function(y, designs, family) {
  if (family == "zaga") {
    return(fit_zaga(y, designs))
  }
  # From VGAM's own start first. If that fails, from the best exponential distribution.
  fit <- tryCatch(vglm_from(NULL, y, designs, family), error = function(condition) NULL)
  if (is.null(fit) || !fit$converged) {
    start <- cbind(rep(log(mean(y)), length(y)), if (family == "gpd") log(0.6) else 0)
    again <- tryCatch(vglm_from(start, y, designs, family), error = function(condition) {
      if (is.null(fit)) stop(condition)
    })
    if (is.null(fit) || isTRUE(again$converged) || isTRUE(again$loglik > fit$loglik)) {
      fit <- again
    }
  }
  # What VGAM says on the way to a verified optimum, such as a halved step, does not matter.
  regularity <- grepl("regularity", fit$warnings)
  if (!fit$converged) {
    lapply(utils::head(fit$warnings[!regularity], 3), warning, call. = FALSE)
  }
  fit$warnings <- NULL
  fit
}

vglm_from <- function(start, y, designs, family) {
  # R would compile the loops in the family's expressions anew at every iteration.
  level <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(level))
  first <- designs[[1]]
  second <- designs[[2]]
  held <- holding_warnings(VGAM::vglm(
    y ~ 0 + first + second,
    family = switch(family,
      gamma = VGAM::gamma2(zero = NULL),
      weibull = VGAM::weibullR(zero = NULL),
      gpd = VGAM::gpd(zero = NULL, tolshape0 = 1e-6)
    ),
    constraints = list(first = rbind(1, 0), second = rbind(0, 1)),
    etastart = start, epsilon = 1e-11, maxit = 100, na.action = stats::na.fail
  ))
  fit <- held$value
  slopes <- suppressWarnings(VGAM::weights(fit, type = "working", deriv.arg = TRUE))$deriv
  # weibullR repeats its remark on regularity here.
  covariance <- unname(suppressWarnings(VGAM::vcovvlm(fit)))
  list(
    coefficients = unname(fit@coefficients),
    covariance = covariance,
    loglik = fit@criterion$loglikelihood,
    converged = at_optimum(c(slopes[, 1] %*% first, slopes[, 2] %*% second), covariance),
    warnings = held$warnings
  )
}

# VGAM has no zero-adjusted gamma, but its likelihood is the product of two that VGAM has.
fit_zaga <- function(y, designs) {
  positive <- y > 0
  kept <- lapply(designs[1:2], function(x) x[positive, , drop = FALSE])
  amounts <- fit_vglm(y[positive], kept, "gamma")
  zero <- as.numeric(!positive)
  x <- designs[[3]]
  held <- holding_warnings(
    VGAM::vglm(zero ~ 0 + x, VGAM::binomialff(), epsilon = 1e-11, maxit = 100)
  )
  # So close to the optimum, rounding can make VGAM halve its steps. The score is checked below.
  lapply(held$warnings[!grepl("half-step", held$warnings)], warning, call. = FALSE)
  zeros <- held$value
  own <- length(amounts$coefficients) + seq_len(ncol(x))
  covariance <- diag(0, max(own))
  covariance[-own, -own] <- amounts$covariance
  covariance[own, own] <- VGAM::vcovvlm(zeros)
  score <- drop((zero - c(zeros@fitted.values)) %*% x)
  list(
    coefficients = c(amounts$coefficients, unname(zeros@coefficients)),
    covariance = covariance,
    loglik = amounts$loglik + VGAM::logLik.vlm(zeros),
    converged = amounts$converged && at_optimum(score, covariance[own, own, drop = FALSE])
  )
}

# The covariance is Powell's kernel sandwich, which stays finite when amounts are tied.
fit_rq <- function(y, x, tau) {
  held <- holding_warnings(quantreg::rq(y ~ 0 + x, tau = tau, na.action = stats::na.fail))
  # With tied amounts the optimum is often an edge, of which any point will do.
  lapply(held$warnings[!grepl("nonunique", held$warnings)], warning, call. = FALSE)
  fit <- held$value
  covariance <- tryCatch(
    quantreg::summary.rq(fit, se = "ker", covariance = TRUE)$cov,
    error = function(condition) matrix(NA_real_, ncol(x), ncol(x))
  )
  list(
    coefficients = unname(fit$coefficients),
    covariance = unname(covariance),
    loglik = as.numeric(stats::logLik(fit)),
    converged = !any(grepl("Premature", held$warnings))
  )
}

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

glm_family <- function(family, link) {
  known <- list(
    binomial = stats::binomial, poisson = stats::poisson, gaussian = stats::gaussian,
    gamma = stats::Gamma, inverse_gaussian = stats::inverse.gaussian,
    quasibinomial = stats::quasibinomial, quasipoisson = stats::quasipoisson
  )
  do.call(known[[family]], list(link = link))
}

glm_control <- list(epsilon = 1e-11, maxit = 100)

# A binomial's `y` holds shares. Its `weights` are the trials, or a multiple of any `trials` given.
fit_glm <- function(y, x, family, link, weights = NULL, offset = NULL, trials = NULL) {
  if (!is.null(trials)) {
    y <- cbind(y, 1 - y) * trials
    weights <- weights / trials
  }
  fit <- stats::glm(
    y ~ 0 + x,
    family = glm_family(family, link), weights = weights, offset = offset,
    control = glm_control, na.action = stats::na.fail
  )
  described <- summary(fit)
  covariance <- unname(stats::vcov(described))
  score <- colSums(x * fit$weights * fit$residuals) / described$dispersion
  list(
    coefficients = unname(stats::coef(fit)),
    covariance = covariance,
    loglik = as.numeric(stats::logLik(fit)),
    converged = fit$converged && at_optimum(score, covariance)
  )
}

# From the response and a family's two linear predictors: the log densities, their slopes in each
# predictor, and the expected information in the first, across the two, and in the second.
two_predictor_families <- list(
  gamma = function(y, log_mean, log_shape) {
    # The special functions are slow, and the shape seldom has many values.
    shapes <- exp(unique(log_shape))
    own <- match(log_shape, unique(log_shape))
    shape <- shapes[own]
    ratio <- y / exp(log_mean)
    scaled <- log(shape * ratio) - ratio
    list(
      logs = shape * scaled - log(y) - lgamma(shapes)[own],
      slopes = list(shape * (ratio - 1), shape * (scaled + 1 - digamma(shapes)[own])),
      information = list(shape, 0, shape * (shape * trigamma(shapes)[own] - 1))
    )
  },
  weibull = function(y, log_scale, log_shape) {
    shape <- exp(log_shape)
    log_hazard <- shape * (log(y) - log_scale)
    surplus <- expm1(log_hazard)
    list(
      logs = log_shape + log_hazard - log(y) - surplus - 1,
      slopes = list(shape * surplus, 1 - log_hazard * surplus),
      information = list(shape^2, -shape * digamma(2), trigamma(1) + digamma(2)^2)
    )
  },
  gpd = function(y, log_scale, log_shifted) {
    shifted <- exp(log_shifted)
    shape <- shifted - 0.5
    shape[abs(shape) < 1e-7] <- 1e-7
    z <- y / exp(log_scale)
    hazard <- log1p(pmax.int(shape * z, -1)) / shape
    pull <- (1 + shape) * z / (1 + shape * z)
    list(
      logs = -log_scale - (1 + shape) * hazard,
      slopes = list(pull - 1, shifted * (hazard - pull) / shape),
      information = list(1 / (2 * shifted), 1 / (2 + 2 * shape), shifted / (1 + shape))
    )
  },
  gpd_identity = function(y, log_scale, shape) {
    shifted <- pmax.int(shape + 0.5, 0)
    terms <- two_predictor_families$gpd(y, log_scale, log(shifted))
    list(
      logs = ifelse(shifted > 0, terms$logs, NaN),
      slopes = Map(`/`, terms$slopes, list(1, shifted)),
      information = Map(`/`, terms$information, list(1, shifted, shifted^2))
    )
  }
)

# The second predictor of an exponential distribution, or for the GP of one close to it.
second_start <- c(gamma = 0, weibull = 0, gpd = log(0.6), gpd_identity = 0.1)

# VGAM's Fisher scoring without its model frames and labels, which take nine tenths of its time. It
# fits the candidates of a search, and gives `fit_vglm` its start. The arguments are the same.
trial_vglm <- function(y, designs, family, weights = NULL, offset = NULL) {
  first <- designs[[1]]
  second <- designs[[2]]
  own <- seq_len(ncol(first))
  weights <- weights %||% 1
  evaluated <- function(at) {
    predictors <- cbind(first %*% at[own] + (offset %||% 0), second %*% at[-own])
    terms <- two_predictor_families[[family]](y, predictors[, 1], predictors[, 2])
    slopes <- lapply(terms$slopes, `*`, weights)
    each <- lapply(terms$information, `*`, weights)
    across <- crossprod(first * each[[2]], second)
    list(
      at = at, predictors = predictors, loglik = sum(weights * terms$logs),
      score = c(slopes[[1]] %*% first, slopes[[2]] %*% second),
      information = rbind(
        cbind(crossprod(first * sqrt(each[[1]])), across),
        cbind(t(across), crossprod(second * sqrt(each[[3]])))
      )
    )
  }
  level <- function(x, value) solve(crossprod(x), colSums(x * value), tol = 0)
  exponential <- c(log(mean(y)), second_start[[family]])
  start <- c(level(first, exponential[1] - (offset %||% 0)), level(second, exponential[2]))
  best <- evaluated(start)
  for (iteration in 1:200) {
    step <- solve(best$information, best$score, tol = 0)
    if (sum(step * best$score) < 1e-10) break
    for (shrink in 0.5^(0:19)) {
      trial <- evaluated(best$at + shrink * step)
      if (isTRUE(trial$loglik > best$loglik)) break
    }
    if (!isTRUE(trial$loglik > best$loglik)) break
    best <- trial
  }
  covariance <- solve(best$information, tol = 0)
  result <- list(
    coefficients = best$at, covariance = covariance, loglik = best$loglik,
    converged = at_optimum(best$score, covariance)
  )
  structure(result, predictors = best$predictors)
}

# `designs` holds a matrix for each parameter of the family, in this order:
#   gamma    log mean, log shape
#   weibull  log scale, log shape
#   gpd      log scale, log(shape + 0.5); `y` holds the excesses over the threshold
#            gpd_identity is the same, with the shape itself
#   zaga     log mean, log shape, logit of the probability of zero
# `offset` is added to the first of them.
fit_vglm <- function(y, designs, family, weights = NULL, offset = NULL) {
  from <- function(start) vglm_from(start, y, designs, family, weights, offset)
  if (family == "zaga") {
    return(fit_zaga(y, designs, weights, offset))
  }
  # From the trial's optimum first, or with none from VGAM's own start. If that fails, from the
  # best exponential distribution.
  trial <- tryCatch(
    suppressWarnings(trial_vglm(y, designs, family, weights, offset)),
    error = function(condition) NULL
  )
  start <- if (isTRUE(trial$converged)) attr(trial, "predictors")
  fit <- tryCatch(from(start), error = function(condition) NULL)
  if (is.null(fit) || !fit$converged) {
    start <- cbind(rep(log(mean(y)), length(y)), second_start[[family]])
    again <- tryCatch(from(start), error = function(condition) {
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

vglm_from <- function(start, y, designs, family, weights, offset) {
  # R would compile the loops in the family's expressions anew at every iteration.
  level <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(level))
  first <- designs[[1]]
  second <- designs[[2]]
  if (!is.null(offset)) offset <- cbind(offset, 0)
  held <- holding_warnings(VGAM::vglm(
    y ~ 0 + first + second,
    family = switch(family,
      gamma = VGAM::gamma2(zero = NULL),
      weibull = VGAM::weibullR(zero = NULL),
      gpd = VGAM::gpd(zero = NULL, tolshape0 = 1e-6),
      gpd_identity = VGAM::gpd(lshape = "identitylink", zero = NULL, tolshape0 = 1e-6)
    ),
    constraints = list(first = rbind(1, 0), second = rbind(0, 1)),
    weights = weights, offset = offset,
    etastart = start, epsilon = 1e-11, maxit = 100, na.action = stats::na.fail
  ))
  fit <- held$value
  slopes <- suppressWarnings(VGAM::weights(fit, type = "working", deriv.arg = TRUE))$deriv
  # weibullR repeats its remark on regularity here.
  covariance <- unname(suppressWarnings(VGAM::vcovvlm(fit)))
  result <- list(
    coefficients = unname(fit@coefficients),
    covariance = covariance,
    loglik = fit@criterion$loglikelihood,
    converged = at_optimum(c(slopes[, 1] %*% first, slopes[, 2] %*% second), covariance),
    warnings = held$warnings
  )
  structure(result, object = fit)
}

# VGAM has no zero-adjusted gamma, but its likelihood is the product of two that VGAM has.
fit_zaga <- function(y, designs, weights, offset) {
  positive <- y > 0
  kept <- lapply(designs[1:2], function(x) x[positive, , drop = FALSE])
  amounts <- fit_vglm(y[positive], kept, "gamma", weights[positive], offset[positive])
  zero <- as.numeric(!positive)
  x <- designs[[3]]
  # VGAM's own start lies the nearer to 0 or 1 as a weight is larger, and from there it can diverge.
  start <- stats::qlogis((zero + 0.5) / 2)
  held <- holding_warnings(VGAM::vglm(
    zero ~ 0 + x, VGAM::binomialff(),
    weights = weights, etastart = start, epsilon = 1e-11, maxit = 100
  ))
  # So close to the optimum, rounding can make VGAM halve its steps. The score is checked below.
  lapply(held$warnings[!grepl("half-step", held$warnings)], warning, call. = FALSE)
  zeros <- held$value
  own <- length(amounts$coefficients) + seq_len(ncol(x))
  covariance <- diag(0, max(own))
  covariance[-own, -own] <- amounts$covariance
  covariance[own, own] <- VGAM::vcovvlm(zeros)
  score <- drop(((zero - c(zeros@fitted.values)) * (weights %||% 1)) %*% x)
  result <- list(
    coefficients = c(amounts$coefficients, unname(zeros@coefficients)),
    covariance = covariance,
    loglik = amounts$loglik + VGAM::logLik.vlm(zeros),
    converged = amounts$converged && at_optimum(score, covariance[own, own, drop = FALSE])
  )
  structure(result, object = list(amounts = attr(amounts, "object"), zeros = zeros))
}

# By default the covariance is Powell's kernel sandwich, which stays finite when amounts are tied.
fit_rq <- function(y, x, tau, se = "ker", weights = NULL) {
  held <- holding_warnings(
    quantreg::rq(y ~ 0 + x, tau = tau, weights = weights, na.action = stats::na.fail)
  )
  # With tied amounts the optimum is often an edge, of which any point will do.
  lapply(held$warnings[!grepl("nonunique", held$warnings)], warning, call. = FALSE)
  fit <- held$value
  covariance <- tryCatch(
    quantreg::summary.rq(fit, se = se, covariance = TRUE)$cov,
    error = function(condition) matrix(NA_real_, ncol(x), ncol(x))
  )
  list(
    coefficients = unname(fit$coefficients),
    covariance = unname(covariance),
    loglik = as.numeric(stats::logLik(fit)),
    converged = !any(grepl("Premature", held$warnings))
  )
}

# A call of `fitter` on a table whose columns are the design's `terms`.
# The formula is put together from those names as symbols, and nothing is parsed.
on_design <- function(fitter, y, x, terms, weights, offset, ...) {
  slopes <- terms != "(Intercept)"
  labels <- make.unique(c(terms[slopes], "y", "weights", "offset"))
  design <- stats::setNames(data.frame(x[, slopes, drop = FALSE]), utils::head(labels, -3))
  symbols <- lapply(labels, as.name)
  own <- utils::tail(symbols, 3)
  design[[as.character(own[[1]])]] <- y
  design[[as.character(own[[2]])]] <- weights
  design[[as.character(own[[3]])]] <- offset
  right <- Reduce(function(a, b) call("+", a, b), utils::head(symbols, -3), 1 - all(slopes))
  given <- list(weights = own[[2]], offset = own[[3]])[c(!is.null(weights), !is.null(offset))]
  eval(as.call(c(fitter, call("~", own[[1]], right), data = quote(design), given, list(...))))
}

# Profiles and rank tests need an object with just the columns that were estimated.
glm_object <- function(y, x, terms, family, link, weights = NULL, offset = NULL, trials = NULL) {
  if (!is.null(trials)) {
    y <- cbind(y, 1 - y) * trials
    weights <- weights / trials
  }
  family <- glm_family(family, link)
  fit <- on_design(
    quote(stats::glm), y, x, terms, weights, offset,
    family = family, control = glm_control
  )
  fit$call$family <- call(family$family, link = link)
  fit
}

rq_object <- function(y, x, terms, tau, weights = NULL) {
  on_design(quote(quantreg::rq), y, x, terms, weights, NULL, tau = tau)
}

# Any family of VGAM, called with `options`. The terms go to the predictors that it does not keep
# constant, and `offset` to the first. For an unknown name it gives the names that there are.
# `response` has the `names` of the columns of `y`, or the `levels` that it numbers from 0.
fit_vgam_family <- function(y, x, terms, family, options, response, weights = NULL, offset = NULL) {
  if (!family %in% getNamespaceExports("VGAM")) {
    return(list(families = getNamespaceExports("VGAM")))
  }
  if (is.matrix(y)) colnames(y) <- response$names
  if (!is.null(response$levels)) {
    y <- factor(response$levels[y + 1], response$levels, ordered = response$ordered)
  }
  made <- do.call(getExportedValue("VGAM", family), as.list(options))
  fitted <- function(offset) {
    on_design(
      quote(VGAM::vglm), y, x, terms, weights, offset,
      family = made, epsilon = 1e-11, maxit = 100
    )
  }
  if (!is.null(offset)) offset <- outer(offset, seq_len(fitted(NULL)@misc$M) == 1)
  held <- holding_warnings(fitted(offset))
  lapply(held$warnings[!grepl("half-step|regularity", held$warnings)], warning, call. = FALSE)
  fit <- held$value
  fit@call$family <- as.name(family)
  # VGAM's names, without the backticks that it gives a column such as "log(x)".
  numbered <- function(term, count) if (count == 1) term else paste0(term, ":", seq_len(count))
  result <- list(
    coefficients = unname(fit@coefficients),
    covariance = unname(suppressWarnings(VGAM::vcovvlm(fit))),
    loglik = fit@criterion$loglikelihood %||% NaN,
    converged = fit@iter < 100,
    names = unlist(Map(numbered, terms, lapply(fit@constraints, ncol)), use.names = FALSE),
    predictors = fit@misc$predictors.names,
    outcomes = colnames(fit@fitted.values) %||% as.character(seq_len(NCOL(fit@fitted.values)))
  )
  structure(result, object = fit)
}

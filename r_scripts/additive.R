# Additive models: regressions in which some variables act through smooth curves.

# VGAM's `vgam` with P-splines, which maximises the log-likelihood less half of each curve's
# roughness times its penalty. The roughness is the sum of the squared second differences of the
# curve's B-spline coefficients.
#
# `designs` holds the matrix of straight terms for each predictor of the family:
#   binomial  logit
#   gamma     log mean, log shape
#   weibull   log scale, log shape
# Each column of `smoothed` has a curve, in the predictor that `owners` numbers from 1. `start` has
# a column of first values for each predictor. The coefficients are those of the designs, and then
# each curve's B-splines. The curves have a mean of 0, and `df` holds their degrees of freedom.
fit_vgam <- function(y, designs, family, smoothed, owners, penalties, start) {
  curves <- lapply(seq_along(owners), function(k) p_spline(smoothed[, k]))
  fit <- vgam_with(y, designs, family, smoothed, owners, penalties, curves, start)

  straight <- sum(vapply(designs, ncol, 1L))
  to_splines <- diagonal_blocks(c(list(diag(straight)), lapply(curves, `[[`, "to_splines")))
  roughness <- Map(function(curve, penalty) penalty * curve$roughness, curves, penalties)
  penalty <- diagonal_blocks(c(list(diag(0, straight)), roughness))
  estimates <- unname(fit@coefficients)
  covariance <- chol2inv(fit@R)
  shares <- 1 - diag(covariance %*% penalty)

  slopes <- as.matrix(suppressWarnings(VGAM::weights(fit, "working", deriv.arg = TRUE))$deriv)
  matrices <- c(designs, lapply(curves, `[[`, "design"))
  pulls <- Map(function(x, owner) slopes[, owner] %*% x, matrices, c(seq_along(designs), owners))
  score <- unlist(pulls) - drop(penalty %*% estimates)
  result <- list(
    coefficients = drop(to_splines %*% estimates),
    covariance = to_splines %*% covariance %*% t(to_splines),
    loglik = fit@criterion$loglikelihood,
    # One more Newton step would move the estimates by less than 0.003 standard errors.
    converged = isTRUE(abs(drop(score %*% covariance %*% score)) < 1e-5),
    df = colSums(matrix(shares[-seq_len(straight)], ncol = length(curves)))
  )
  structure(result, object = fit)
}

# What `sm.ps` makes of `x`. It centres the B-splines, which leaves one coefficient fewer, and its
# own penalty is a multiple, `unit`, of the roughness.
p_spline <- function(x) {
  design <- VGAM::sm.ps(x)
  splines <- splines::splineDesign(attr(design, "knots"), x)
  to_splines <- qr.Q(qr(colSums(splines)), complete = TRUE)[, -1]
  roughness <- crossprod(diff(to_splines, differences = 2))
  unit <- sum(diag(attr(design, "S.arg"))) / sum(diag(roughness))
  list(design = design, to_splines = to_splines, roughness = roughness, unit = unit)
}

vgam_with <- function(y, designs, family, smoothed, owners, penalties, curves, start) {
  # R would compile the loops in the family's expressions anew at every iteration.
  level <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(level))
  straight <- paste0("x", seq_along(designs))
  bent <- paste0("z", seq_along(owners))
  columns <- stats::setNames(c(designs, split(smoothed, col(smoothed))), c(straight, bent))
  # vgam multiplies its own penalty by the root of `spar`. Its ridge must be above 0, and is kept
  # too small to matter.
  smooths <- Map(function(name, curve, penalty) {
    spar <- (penalty / curve$unit)^2
    call("sm.ps", as.name(name), spar = spar, fixspar = TRUE, ridge.adj = 1e-18, maxspar = 1e99)
  }, bent, curves, penalties)
  right <- Reduce(function(a, b) call("+", a, b), c(lapply(straight, as.name), smooths), 0)
  variables <- list2env(c(columns, list(y = y, sm.ps = VGAM::sm.ps)))
  formula <- stats::as.formula(call("~", quote(y), right), variables)
  variables$start <- drop(start)
  selectors <- diag(length(designs))
  constraints <- lapply(c(seq_along(designs), owners), function(k) selectors[, k, drop = FALSE])
  # Its warnings are of its own test of convergence, and `fit_vgam` checks the score instead.
  suppressWarnings(VGAM::vgam(
    formula,
    family = switch(family,
      binomial = VGAM::binomialff(),
      gamma = VGAM::gamma2(zero = NULL),
      weibull = VGAM::weibullR(zero = NULL)
    ),
    constraints = stats::setNames(constraints, labels(stats::terms(formula))),
    etastart = start, epsilon = 1e-5, maxit = 100, Maxit.outer = 1, na.action = stats::na.fail
  ))
}

diagonal_blocks <- function(blocks) {
  rows <- rep(seq_along(blocks), vapply(blocks, nrow, 1L))
  columns <- rep(seq_along(blocks), vapply(blocks, ncol, 1L))
  whole <- matrix(0, length(rows), length(columns))
  for (k in seq_along(blocks)) whole[rows == k, columns == k] <- blocks[[k]]
  whole
}

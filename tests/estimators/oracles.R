# R's estimators called as their own help pages do, with R's formulas and factors.

plain_glm <- function(table) {
  fit <- stats::glm(wet ~ x + factor(group), stats::binomial, as.data.frame(table))
  list(coefficients = stats::coef(fit), errors = sqrt(diag(stats::vcov(fit))), aic = fit$aic)
}

plain_vglm <- function(table) {
  fit <- VGAM::vglm(mm ~ x, VGAM::gamma2(zero = NULL), as.data.frame(table), epsilon = 1e-10)
  list(coefficients = fit@coefficients, errors = sqrt(diag(VGAM::vcovvlm(fit))))
}

default_pp <- function(rain) {
  list(nllh = suppressWarnings(ismev::pp.fit(rain, 30, 365, show = FALSE))$nllh)
}

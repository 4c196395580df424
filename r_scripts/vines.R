# What only VineCopula has: its families of two parameters, its tests, and whole vines. Families go
# by its own codes, and their parameters have its signs.

bicop_reply <- function(fit) {
  result <- list(
    code = fit$family, parameters = c(fit$par, fit$par2)[seq_len(fit$npars)],
    std_errors = as.double(c(fit$se, fit$se2))[seq_len(fit$npars)], tau = fit$tau,
    loglik = fit$logLik
  )
  structure(result, object = fit)
}

estimate_bicop <- function(u, v, code) {
  bicop_reply(VineCopula::BiCopEst(u, v, code, se = TRUE))
}

select_bicop <- function(u, v, codes, criterion, presel) {
  bicop_reply(VineCopula::BiCopSelect(
    u, v, codes,
    selectioncrit = criterion, presel = presel, rotations = FALSE, se = TRUE
  ))
}

bicop_object <- function(code, parameters) {
  VineCopula::BiCop(code, c(parameters, 0)[1], c(parameters, 0, 0)[2])
}

independence_test <- function(u, v) {
  test <- VineCopula::BiCopIndTest(u, v)
  list(statistic = test$statistic, p_value = test$p.value)
}

goodness_of_fit <- function(u, v, code, parameters, method, replicates, seed) {
  set.seed(seed)
  test <- VineCopula::BiCopGofTest(
    u, v,
    obj = bicop_object(code, parameters), method = method, B = replicates
  )
  list(
    statistic = c(test[["statistic"]], test$statistic.CvM, test$statistic.KS),
    p_value = c(test[["p.value"]], test$p.value.CvM, test$p.value.KS)
  )
}

# The matrices are those of an RVineMatrix.
select_vine <- function(u, labels, codes, type, criterion, level, trees) {
  colnames(u) <- labels
  fit <- VineCopula::RVineStructureSelect(
    u, codes, type,
    selectioncrit = criterion, indeptest = level > 0, level = level, trunclevel = trees,
    rotations = FALSE
  )
  result <- list(
    structure = fit$Matrix, codes = fit$family, first = fit$par, second = fit$par2, tau = fit$tau,
    loglik = VineCopula::RVineLogLik(u, fit)$loglik
  )
  structure(result, object = fit)
}

simulate_vine <- function(structure, codes, first, second, uniforms) {
  vine <- VineCopula::RVineMatrix(structure, codes, first, second)
  list(draws = unname(VineCopula::RVineSim(nrow(uniforms), vine, U = uniforms)))
}

copula_functions <- function(u, v, code, par, par2) {
  copula <- VineCopula::BiCop(code, par, par2)
  list(
    density = VineCopula::BiCopPDF(u, v, copula),
    cdf = VineCopula::BiCopCDF(u, v, copula),
    conditional = VineCopula::BiCopHfunc1(u, v, copula),
    reverse = VineCopula::BiCopHfunc2(u, v, copula),
    inverse = VineCopula::BiCopHinv1(u, v, copula),
    tau = copula$tau
  )
}

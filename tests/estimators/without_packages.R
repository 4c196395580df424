# Hides every library, and prints the package that each routine then asks for.

for (name in c("kernels.R", "regression.R", "extremes.R", "copulas.R")) {
  source(file.path(commandArgs(trailingOnly = TRUE), name))
}
invisible(compiler::enableJIT(0))
libraries <- environment(.libPaths)
libraries[[".lib.loc"]] <- character()

asked_for <- function(call) {
  tryCatch(class(call), packageNotFoundError = function(condition) condition$package)
}
u <- stats::ppoints(20)
y <- stats::qexp(u)
x <- matrix(1, 20)
none <- matrix(0, 20, 0)
cat(
  asked_for(share_kernel(cbind(y))),
  asked_for(fit_vglm(y, list(x, x), "gamma")),
  asked_for(fit_rq(y, x, 0.5)),
  asked_for(fit_gpd(y, 0, none, none, FALSE)),
  asked_for(fit_copula(u, u, "frank"))
)

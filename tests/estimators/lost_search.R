# Whether nlminb tries NaN depends on the processor. Here every search does, and the first ends
# there. Prints whether each method still reaches its usual estimate.

invisible(compiler::enableJIT(0))
source(file.path(commandArgs(trailingOnly = TRUE), "margins.R"))

amounts <- stats::qgamma(stats::ppoints(30), 0.7)
methods <- c("ml", "rtad")
usual <- vapply(methods, function(method) fit_heg(amounts, method)$loglik, 0)

searches <- 0
straying <- function(start, objective, gradient = NULL, ..., scale = 1, lower, upper) {
  objective(start * NaN, ...)
  if (!is.null(gradient)) stopifnot(is.finite(gradient(start * NaN, ...)))
  found <- stats::nlminb(
    start, objective, gradient, ...,
    scale = scale, lower = lower, upper = upper
  )
  searches <<- searches + 1
  if (searches == 1) found$par[] <- NaN
  found
}
code <- new.env()
sys.source(file.path(commandArgs(trailingOnly = TRUE), "margins.R"), code)
code[["::"]] <- function(package, name) {
  name <- as.character(substitute(name))
  if (name == "nlminb") straying else getExportedValue(as.character(substitute(package)), name)
}
for (method in methods) {
  searches <- 0
  cat(abs(code$fit_heg(amounts, method)$loglik - usual[[method]]) < 1e-3 && searches > 1, "")
}

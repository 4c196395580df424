# GWEX, the multi-site generator on CRAN, as a yardstick. raingen-r does not depend on it.
#
#   Rscript gwex.R install LIBRARY INSTALL_SCRIPT
#   Rscript gwex.R time LIBRARY RECORD.csv
#   Rscript gwex.R workflow LIBRARY RECORD.csv

arguments <- commandArgs(trailingOnly = TRUE)
dir.create(arguments[2], recursive = TRUE, showWarnings = FALSE)
.libPaths(c(arguments[2], .libPaths()))

if (arguments[1] == "install") {
  installer <- new.env()
  sys.source(arguments[3], envir = installer)
  utils::install.packages("GWEX", arguments[2], repos = installer$cran_mirror(), quiet = TRUE)
  quit()
}
if (!requireNamespace("GWEX", quietly = TRUE)) quit(status = 3)

record <- utils::read.csv(arguments[3])
dates <- as.Date(record[[1]])
observed <- GWEX::GwexObs(variable = "Prec", date = dates, obs = as.matrix(record[-1]))

# By the clock, and in processor time.
seconds <- function(work) {
  taken <- system.time(work)
  c(taken[["elapsed"]], sum(taken[c("user.self", "sys.self")]))
}
# Trial chains of a hundredth of the default length make the fit quick, which flatters GWEX. They do
# not enter the simulation.
fit <- NULL
fitting <- seconds(fit <- GWEX::fitGwexModel(observed, listOption = list(nChainFit = 1000)))
simulating <- function(count) seconds(GWEX::simGwexModel(fit, count, min(dates), max(dates)))

if (arguments[1] == "time") {
  rate <- length(observed@obs) / min(replicate(2, simulating(1)[2]))
  cat("\n", format(utils::packageVersion("GWEX")), rate, "\n")
} else {
  # The fit, a call for one realization, and each further realization.
  first <- simulating(1)
  cat("\n", fitting, first, (simulating(4) - first) / 3, "\n")
}

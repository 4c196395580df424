# GWEX, the multi-site generator on CRAN, as a yardstick. raingen-r does not depend on it.
#
#   Rscript gwex.R install LIBRARY INSTALL_SCRIPT
#   Rscript gwex.R time LIBRARY RECORD.csv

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
# Shorter trial chains make the fit quick. They do not enter the simulation that is timed.
fit <- GWEX::fitGwexModel(observed, listOption = list(nChainFit = 1000))

seconds <- function(realizations) {
  taken <- system.time(GWEX::simGwexModel(fit, realizations, min(dates), max(dates)))
  sum(taken[c("user.self", "sys.self")])
}
realizations <- 1
rate <- realizations * length(observed@obs) / min(replicate(2, seconds(realizations)))
cat("\n", format(utils::packageVersion("GWEX")), rate, "\n")

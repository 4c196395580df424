# Ensembles of GWEX and RMAWGEN, as doubles (day, station, realization), after the seconds that the
# fit and the simulation took. gwex.R installs GWEX.
#
#   Rscript field.R GWEX|RMAWGEN LIBRARY RECORD.csv REALIZATIONS CHAIN_DAYS OUT

arguments <- commandArgs(trailingOnly = TRUE)
.libPaths(c(arguments[2], .libPaths()))
record <- utils::read.csv(arguments[3])
dates <- as.Date(record[[1]])
rain <- as.matrix(record[-1])
realizations <- as.integer(arguments[4])
seconds <- function() sum(proc.time()[c("user.self", "sys.self", "user.child", "sys.child")])
set.seed(1)

# The fullest version that works on daily amounts, in Evin et al. 2018.
gwex <- function() {
  settings <- list(
    typeMargin = "EGPD", copulaInt = "Student", isMAR = TRUE, nLag = 2,
    nChainFit = as.integer(arguments[5]), nCluster = 1
  )
  fit <- GWEX::fitGwexModel(GWEX::GwexObs("Prec", dates, rain), listOption = settings)
  function() GWEX::simGwexModel(fit, realizations, min(dates), max(dates))@sim
}

# Three lags, monthly margins, and ten rounds of Gaussianization of the data and of the residuals.
rmawgen <- function() {
  suppressMessages(library(RMAWGEN))
  # RMAWGEN summarises its regressions anew for every simulated day, which would take hours. The
  # first answer is kept. That changes no value, and flatters its speed.
  summarise <- utils::getS3method("coef", "varest")
  kept <- NULL
  remembering <- function(object, ...) {
    if (is.null(kept)) kept <<- summarise(object, ...)
    kept
  }
  registerS3method("coef", "varest", remembering)
  part <- function(code) as.integer(format(dates, code))
  table <- data.frame(month = part("%m"), day = part("%d"), year = part("%Y"), rain)
  generate <- function(...) {
    RMAWGEN::ComprehensivePrecipitationGenerator(
      station = colnames(rain), prec_all = table, year_min = min(table$year),
      year_max = max(table$year), p = 3, n_GPCA_iteration = 10, sample = "monthly",
      no_spline = TRUE, verbose = FALSE, ...
    )
  }
  model <- generate()$var
  stopifnot(identical(kept, summarise(model@VAR)))
  function() {
    replicate(realizations, as.matrix(generate(onlygeneration = TRUE, varmodel = model)$prec_gen))
  }
}

began <- seconds()
simulate <- switch(arguments[1], GWEX = gwex(), RMAWGEN = rmawgen())
fitted <- seconds()
ensemble <- simulate()
writeBin(c(fitted - began, seconds() - fitted, as.double(ensemble)), arguments[6])

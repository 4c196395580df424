# The one door through which Python calls R.

scripts <- new.env()
# The packages that the running call has used.
used <- new.env()
base_packages <- c("base", "compiler", "methods", "parallel", "splines", "stats", "tools", "utils")

# Stands in for `::`. What is loaded says nothing of a call, since earlier ones load packages too.
noting_package <- function(package, name) {
  package <- as.character(substitute(package))
  used[[package]] <- TRUE
  getExportedValue(package, as.character(substitute(name)))
}

# Each script is read once, into an environment of its own. It finds others in `script_folder`.
load_script <- function(path, compiled) {
  if (is.null(scripts[[path]])) {
    code <- list2env(list(script_folder = dirname(path)), parent = globalenv())
    eval(parse(path, keep.source = FALSE), code)
    if (!compiled) code[["::"]] <- noting_package
    scripts[[path]] <- code
  }
  scripts[[path]]
}

# R's byte compiler takes half a second over a script, and most fits are over before that would pay.
# So it is off, and a script is compiled once it has run for this many seconds.
seconds_before_compiling <- 15

note_time <- function(code, seconds) {
  before <- sum(code$.seconds)
  code$.seconds <- before + seconds
  if (before < seconds_before_compiling && code$.seconds >= seconds_before_compiling) {
    list2env(lapply(Filter(is.function, as.list(code)), compiler::cmpfun), code)
  }
}

# Calls a function from a fixed random state, and returns its conditions as data: an embedded R
# would hold the warnings back until it exits.
#
# A `compiled` call runs as it would under Rscript, and its packages are not noted.
guarded_call <- function(path, name, arguments, compiled) {
  reply <- list()
  keep_warning <- function(condition) {
    reply$warnings <<- union(reply$warnings, conditionMessage(condition))
    tryInvokeRestart("muffleWarning")
  }
  call <- function() {
    routine <- get(name, load_script(path, compiled), inherits = FALSE)
    if (compiled) {
      compiler::enableJIT(3)
      on.exit(compiler::enableJIT(0))
    }
    set.seed(1, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
    reply["value"] <<- list(do.call(routine, arguments))
    packages <- setdiff(ls(used), base_packages)
    reply$versions <<- paste(c("R", packages), vapply(c("base", packages), getNamespaceVersion, ""))
  }
  rm(list = ls(used), envir = used)
  began <- proc.time()
  tryCatch(
    withCallingHandlers(call(), warning = keep_warning),
    packageNotFoundError = function(condition) reply$missing_package <<- condition$package,
    error = function(condition) reply$error <<- conditionMessage(condition)
  )
  reply$seconds <- sum((proc.time() - began)[c("user.self", "sys.self")])
  if (!compiled && !is.null(scripts[[path]])) note_time(scripts[[path]], reply$seconds)
  reply
}

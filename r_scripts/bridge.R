# The one door through which Python calls R.

scripts <- new.env()

# Each script is read once, into an environment of its own.
load_script <- function(path) {
  if (is.null(scripts[[path]])) {
    code <- new.env(parent = globalenv())
    definitions <- parse(path, keep.source = FALSE)
    eval(definitions, code)
    used <- named_packages(definitions)
    scripts[[path]] <- list(code = code, packages = setdiff(used, base_packages()))
  }
  scripts[[path]]
}

base_packages <- function() {
  c("base", "compiler", "methods", "parallel", "splines", "stats", "tools", "utils")
}

# The packages that an expression names with `::`.
named_packages <- function(expression) {
  words <- all.names(expression)
  words[which(words == "::") + 1]
}

# Calls a function from a fixed random state, and returns its conditions as data: an embedded R
# would hold the warnings back until it exits.
#
# R's byte compiler is off unless `compiled` is set: an estimate is over before compiling it pays.
guarded_call <- function(path, name, arguments, compiled) {
  reply <- list(
    value = NULL, warnings = character(), error = NULL, missing_package = NULL,
    packages = "R", versions = as.character(getRversion())
  )
  keep_warning <- function(condition) {
    reply$warnings <<- union(reply$warnings, conditionMessage(condition))
    tryInvokeRestart("muffleWarning")
  }
  call <- function() {
    script <- load_script(path)
    if (compiled) {
      compiler::enableJIT(3)
      on.exit(compiler::enableJIT(0))
    }
    set.seed(1, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
    reply["value"] <<- list(do.call(get(name, script$code, inherits = FALSE), arguments))
    for (package in intersect(script$packages, loadedNamespaces())) {
      reply$packages <<- c(reply$packages, package)
      reply$versions <<- c(reply$versions, unname(getNamespaceVersion(package)))
    }
  }
  began <- proc.time()
  tryCatch(
    withCallingHandlers(call(), warning = keep_warning),
    packageNotFoundError = function(condition) reply$missing_package <<- condition$package,
    error = function(condition) reply$error <<- conditionMessage(condition)
  )
  reply$seconds <- sum((proc.time() - began)[c("user.self", "sys.self")])
  reply
}

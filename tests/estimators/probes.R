# Functions that show how the bridge behaves.

echo <- function(value) list(value = value)

describe <- function(value) list(type = typeof(value), dim = dim(value), second = value[2])

missing_values <- function() {
  list(
    integer = c(1L, NA), logical = c(TRUE, NA), real = c(1.5, NA), text = c("a", NA),
    matrix = matrix(c(1L, NA, 3L, 4L, 5L, 6L), 2), empty = integer(), nothing = NULL
  )
}

noisy <- function() {
  cat("printed\n")
  message("said")
  warning("first")
  warning("second")
  list(value = 1)
}

perhaps_mass <- function(use) list(value = if (use) MASS::ginv(2) else stats::median(1))

compiler_level <- function() list(level = compiler::enableJIT(-1))

# Whether this script is byte code. It then passes for one that has all but run for `seconds`.
is_compiled <- function(seconds) {
  code <- environment(echo)
  code$.seconds <- seconds - 1e-9
  began <- proc.time()[["user.self"]]
  while (proc.time()[["user.self"]] < began + 0.005) NULL
  list(compiled = any(grepl("<bytecode", utils::capture.output(print(echo)))))
}

failing <- function() stop("no such luck")

needs_package <- function() loadNamespace("notARealPackage")

crash <- function() tools::pskill(Sys.getpid(), tools::SIGKILL)

# Never returns, and like some packages' optimisers it swallows every interrupt.
stubborn <- function(marker) {
  writeLines(as.character(Sys.getpid()), paste0(marker, ".part"))
  file.rename(paste0(marker, ".part"), marker)
  repeat tryCatch(Sys.sleep(1), interrupt = function(condition) NULL)
}

surroundings <- function() {
  list(
    random = stats::runif(1), decimal = format(1.5), contrasts = unname(getOption("contrasts")),
    order = sort(c("b", "A", "a", "B")), profile = exists("from_profile")
  )
}

# Sends itself a signal on its first call only.
signalled_once <- function(marker, signal) {
  if (!file.exists(marker)) {
    file.create(marker)
    tools::pskill(Sys.getpid(), signal)
    Sys.sleep(5)
  }
  list(answer = 42)
}

greedy <- function() numeric(1e15)

# What this R has installed.

describe_installation <- function(packages) {
  version <- function(package) {
    as.character(suppressWarnings(utils::packageDescription(package, fields = "Version")))
  }
  list(
    version = as.character(getRversion()),
    home = R.home(),
    packages = vapply(packages, version, character(1))
  )
}

# For each package, why it cannot be loaded, or NA if it can.
loading_errors <- function(packages) {
  attempt <- function(package) {
    tryCatch(
      {
        loadNamespace(package)
        NA_character_
      },
      error = conditionMessage
    )
  }
  list(errors = vapply(packages, attempt, character(1)))
}

# Installs packages from CRAN, at their locked versions where the mirror still serves them.
#
#   Rscript install.R ismev=1.43 VineCopula=2.6.1

# The CRAN mirror of this R, else that of another R on the PATH (conda's R does not read the
# system R's site profile), else R's default.
cran_mirror <- function() {
  usable <- function(url) length(url) == 1 && grepl("://", url, fixed = TRUE)
  own <- unname(getOption("repos")["CRAN"])
  if (usable(own)) {
    return(own)
  }
  folders <- strsplit(Sys.getenv("PATH"), .Platform$path.sep, fixed = TRUE)[[1]]
  for (rscript in Filter(file.exists, unique(file.path(folders, "Rscript")))) {
    clean <- c("-i", shQuote(paste0(c("PATH=", "HOME="), Sys.getenv(c("PATH", "HOME")))))
    question <- shQuote("cat(getOption('repos')['CRAN'], fill = TRUE)")
    answer <- suppressWarnings(
      system2("env", c(clean, shQuote(rscript), "-e", question), stdout = TRUE, stderr = FALSE)
    )
    if (usable(utils::tail(answer, 1))) {
      return(trimws(utils::tail(answer, 1)))
    }
  }
  utils::getCRANmirrors(local.only = TRUE)$URL[1]
}

# The first library that can be written to, else the user's own, which is then made.
writable_library <- function() {
  writable <- Filter(function(path) file.access(path, 2) == 0, .libPaths())
  if (length(writable) > 0) {
    return(writable[1])
  }
  own <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep, fixed = TRUE)[[1]][1]
  dir.create(own, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(own, .libPaths()))
  own
}

installed_version <- function(package) {
  suppressWarnings(utils::packageDescription(package, fields = "Version"))
}

# `locked` is a vector of versions, named by package.
install_locked <- function(locked) {
  mirror <- cran_mirror()
  target <- writable_library()
  cores <- max(1, parallel::detectCores(), na.rm = TRUE)
  utils::install.packages(names(locked), target, repos = mirror, Ncpus = cores, quiet = TRUE)
  for (package in names(locked)) {
    wanted <- locked[[package]]
    if (!identical(installed_version(package), wanted)) {
      archive <- sprintf("%1$s/src/contrib/Archive/%2$s/%2$s_%3$s.tar.gz", mirror, package, wanted)
      try(
        suppressWarnings(
          utils::install.packages(archive, target, repos = NULL, type = "source", quiet = TRUE)
        ),
        silent = TRUE
      )
    }
    found <- installed_version(package)
    if (!is.na(found) && found != wanted) {
      message(package, " ", wanted, " is no longer served. Installed the current ", found, ".")
    }
  }
}

if (sys.nframe() == 0) {
  requests <- commandArgs(trailingOnly = TRUE)
  install_locked(stats::setNames(sub(".*=", "", requests), sub("=.*", "", requests)))
}

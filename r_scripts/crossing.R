# Vectors and formulas on their way from and to Python.
#
# A value crosses as a list with its `kind` and plain vectors. Names and text are never parsed,
# but for the formula that a user gives as one.

formula_of <- function(text, place) {
  code <- str2lang(text)
  if (!identical(as.list(code)[[1]], quote(`~`))) stop("a formula needs a ~", call. = FALSE)
  structure(code, class = "formula", .Environment = place)
}

# Stands for a value in a model's call. It prints short, and `update` finds it from anywhere.
held <- function(name, value) {
  call("$", list2env(stats::setNames(list(value), name), parent = emptyenv()), as.name(name))
}

vector_of <- function(value) {
  x <- value$values
  x[value$missing] <- NA
  x <- switch(value$kind,
    factor = factor(value$levels[x], value$levels, ordered = value$ordered),
    date = as.Date(x),
    time = times_of(x, value$zone, value$offsets),
    x
  )
  if (is.null(value$names)) x else stats::setNames(x, value$names)
}

# R takes a zone that it does not know for UTC, without a word. pytz rounds offsets to minutes.
times_of <- function(seconds, zone, offsets) {
  times <- as.POSIXct(seconds, tz = zone)
  if (any(abs(utc_offsets(times) - offsets) >= 60, na.rm = TRUE)) {
    stop(
      "R's clock for the time zone ", zone, " differs from Python's. Convert the times to UTC",
      call. = FALSE
    )
  }
  times
}

# The seconds by which the clock is ahead of UTC.
utc_offsets <- function(times) {
  clock <- as.POSIXlt(times)
  shown <- as.numeric(as.Date(clock)) * 86400 + clock$hour * 3600 + clock$min * 60 + clock$sec
  round(shown - as.numeric(times))
}

# pandas has no infinite date, and no level that is missing.
is_plain_vector <- function(x) {
  known <- list("factor", c("ordered", "factor"), "Date", c("POSIXct", "POSIXt"), NULL)
  typeof(x) %in% c("logical", "integer", "double", "character") &&
    any(vapply(known, identical, logical(1), oldClass(x))) &&
    !(is.object(x) && (any(is.infinite(unclass(x))) || anyNA(levels(x))))
}

vector_to_python <- function(x) {
  kind <- c("factor", "date", "time")[inherits(x, c("factor", "Date", "POSIXct"), TRUE) > 0]
  list(
    kind = c(kind, typeof(x))[1], values = as.vector(unclass(x)),
    names = names(x), dim = dim(x), labels = unname(dimnames(x)), levels = levels(x),
    ordered = is.ordered(x), zone = attr(x, "tzone")[1],
    offsets = if (inherits(x, "POSIXct")) unique(utc_offsets(x[!is.na(x)]))
  )
}

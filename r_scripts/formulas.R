# A user's formula on a table: its model matrix, and that of new rows.
#
# A table is a list of its `columns` and the number of its `rows`. A user's mistake comes back as a
# list that describes it.

crossing <- new.env()
sys.source(file.path(script_folder, "crossing.R"), crossing)

# What a formula finds beside its table. R's data sets are not among them, so that a mistaken `co2`
# or `precip` is an error.
functions <- new.env(parent = baseenv())
for (package in c("utils", "stats", "splines")) {
  list2env(mget(getNamespaceExports(package), asNamespace(package), inherits = TRUE), functions)
}

mistake <- function(...) stop(errorCondition("", class = "mistake", facts = list(...)))

reporting_mistakes <- function(code) {
  tryCatch(code, error = function(condition) {
    if (inherits(condition, "packageNotFoundError")) stop(condition)
    condition$facts %||% list(reason = conditionMessage(condition))
  })
}

table_of <- function(table) list2DF(lapply(table$columns, crossing$vector_of), table$rows)

terms_of <- function(text, table) {
  stats::terms(crossing$formula_of(text, new.env(parent = functions)), data = table)
}

variables_of <- function(terms) {
  variables <- as.list(attr(terms, "variables"))[-1]
  stats::setNames(variables, vapply(variables, deparse1, ""))
}

# Those of the right side, but for any that is only taken away, as `id` is in `y ~ . - id`.
predictors_of <- function(terms) {
  in_terms <- if (length(attr(terms, "factors"))) which(rowSums(attr(terms, "factors")) > 0)
  variables_of(terms)[sort(union(in_terms, attr(terms, "offset")))]
}

rows_of <- function(value, rows) {
  if (is.matrix(value)) value[rows, , drop = FALSE] else value[rows]
}

is_lacking <- function(value) if (is.matrix(value)) rowSums(is.na(value)) > 0 else is.na(value)

evaluated <- function(variable, table) {
  value <- eval(variable, table, functions)
  if (!is.atomic(value) || NROW(value) != nrow(table)) {
    stop(deparse1(variable), " must have a value for each row")
  }
  if (is.complex(value)) stop(deparse1(variable), " is complex")
  value
}

# A variable's `value`, and the `rows` of the table from which it was worked out. Those are all,
# unless gaps leave it no value, as they do `poly(x, 2)` and `x - mean(x)`.
worked_out <- function(variable, table) {
  rows <- seq_len(nrow(table))
  own <- table[intersect(all.vars(variable), names(table))]
  attempt <- function(rows) {
    tryCatch(evaluated(variable, table[rows, , drop = FALSE]), error = identity)
  }
  value <- attempt(rows)
  if (anyNA(own) && (inherits(value, "error") || all(is_lacking(value)))) {
    rows <- which(stats::complete.cases(own))
    value <- if (length(rows)) attempt(rows) else logical()
    if (!inherits(value, "error")) value <- rows_of(value, match(seq_len(nrow(table)), rows))
  }
  if (inherits(value, "error")) {
    absent <- Filter(is_no_value, setdiff(all.vars(variable), names(table)))
    if (length(absent)) mistake(absent = absent)
    stop(value)
  }
  list(value = value, rows = rows)
}

# Many a column's name, such as `t` or `date`, is a function's too.
is_no_value <- function(name) {
  found <- get0(name, functions)
  is.null(found) || (is.function(found) && !startsWith(name, "contr."))
}

# R's model frame of the `rows` of these values. Any other variable is not used, and is zero.
frame_of <- function(terms, values, rows, ...) {
  every <- lapply(variables_of(terms), function(variable) numeric(length(rows)))
  every[names(values)] <- values
  attr(terms, "predvars") <- as.call(c(quote(list), unname(every)))
  no_columns <- list2DF(nrow = length(rows))
  do.call(
    stats::model.frame,
    list(terms, no_columns, subset = rows, na.action = stats::na.pass, ...)
  )
}

formula_gaps <- function(text, table) {
  reporting_mistakes({
    table <- table_of(table)
    variables <- variables_of(terms_of(text, table))
    values <- lapply(variables, function(variable) worked_out(variable, table)$value)
    list(gaps = lapply(values, function(value) as.vector(is_lacking(value))))
  })
}

# The design of the `kept` rows of the table, or of the `new` rows as a fit to those codes them.
formula_design <- function(text, table, kept, new) {
  reporting_mistakes({
    table <- table_of(table)
    terms <- terms_of(text, table)
    predictors <- predictors_of(terms)
    response <- if (is.null(new)) variables_of(terms)[attr(terms, "response")]
    # `formula_gaps` has given their warnings.
    found <- suppressWarnings(lapply(c(response, predictors), worked_out, table))
    frame <- frame_of(terms, lapply(found, `[[`, "value"), kept, drop.unused.levels = TRUE)
    levels <- stats::.getXlevels(terms, frame)
    for (name in names(levels)[lengths(levels) < 2]) {
      stop("the factor ", name, " has only one level in these data. Leave it out")
    }
    design <- stats::model.matrix(terms, frame)
    if (!is.null(new)) {
      frame <- new_frame(terms, found, table, kept, table_of(new), levels)
      design <- stats::model.matrix(terms, frame, contrasts.arg = attr(design, "contrasts"))
    }
    list(
      matrix = matrix(design, nrow(design)), names = as.character(colnames(design)),
      offset = offset_of(frame),
      columns = intersect(names(table), as.character(unlist(lapply(predictors, all.vars)))),
      response = if (length(response)) response_of(frame[[1]], terms[[2]])
    )
  })
}

offset_of <- function(frame) {
  offset <- stats::model.offset(frame)
  if (NCOL(offset) > 1) stop("an offset must be one column")
  if (!is.null(offset)) as.numeric(offset)
}

response_of <- function(y, variable) {
  if (is.character(y)) y <- factor(y)
  if (!is.factor(y) && !is.numeric(y) && !is.logical(y)) stop("the response must be numbers")
  values <- as.numeric(y) - is.factor(y)
  names <- deparse1(variable)
  if (NCOL(y) > 1) {
    dim(values) <- dim(y)
    written <- vapply(as.list(variable)[-1], deparse1, "")
    if (length(written) != ncol(y)) written <- paste0(names, seq_len(ncol(y)))
    names <- colnames(y) %||% character(ncol(y))
    names[!nzchar(names)] <- written[!nzchar(names)]
  }
  list(values = values, names = names, levels = as.character(levels(y)), ordered = is.ordered(y))
}

new_frame <- function(terms, found, table, kept, new, levels) {
  new[] <- Map(in_unit_of, new, table[names(new)])
  values <- Map(on_new_rows, predictors_of(terms), found, list(table), list(kept), list(new))
  for (name in names(levels)) {
    unseen <- setdiff(as.character(values[[name]]), c(levels[[name]], NA))
    if (length(unseen)) mistake(unseen = unseen, variable = name, levels = levels[[name]])
  }
  frame_of(terms, values, rep(TRUE, nrow(new)), xlev = levels)
}

# R counts a date in days and a time in seconds, and times that are all midnights arrive as dates.
in_unit_of <- function(x, fitted) {
  if (inherits(fitted, "POSIXct")) {
    as.POSIXct(as.numeric(as.POSIXct(x, tz = "UTC")), tz = attr(fitted, "tzone"))
  } else if (inherits(fitted, "Date") && inherits(x, "POSIXct")) {
    as.Date(as.numeric(x) / 86400)
  } else {
    x
  }
}

# A variable's values on the new rows, in the meaning that it had in the fit.
#
# The new rows are worked out beside the fitted ones, so that `factor` sees all its levels. They
# stand both before and after those: if that matters, or if the fitted values change, then a row's
# value depends on the other rows, and a prediction would be of another model.
on_new_rows <- function(variable, found, table, kept, new) {
  own <- intersect(names(table), all.vars(variable))
  fitted <- table[found$rows, own, drop = FALSE]
  size <- c(nrow(new), nrow(fitted), nrow(new))
  beside <- list2DF(Map(c, new[own], fitted, new[own]), sum(size))
  value <- eval(suppressWarnings(with_what_it_learned(variable, fitted)), beside, functions)
  part <- function(at) rows_of(value, rep(1:3, size) == at)
  by_row <- NROW(value) == sum(size) && are_alike(part(1), part(3)) &&
    are_alike(rows_of(part(2), kept[found$rows]), rows_of(found$value, kept))
  if (!by_row) {
    stop(
      deparse1(variable), " depends on the other rows of its table, so it has no value on new ",
      "ones. Compute it as a column first"
    )
  }
  `attr<-`(part(1), "contrasts", NULL)
}

# R's `predvars`, which hold the knots of `ns` and their like, but at every depth of the call. A
# summary such as `mean(x)` is held too, where R's `predict` would take that of the new rows.
with_what_it_learned <- function(code, table) {
  if (!is.call(code) || identical(code[[1]], quote(`function`))) {
    return(code)
  }
  value <- tryCatch(eval(code, table, functions), error = function(condition) NULL)
  if (is.null(value)) {
    return(code)
  }
  if (is.atomic(value) && NROW(value) != nrow(table)) {
    return(value)
  }
  code <- stats::makepredictcall(value, code)
  for (at in seq_along(code)[-1]) {
    if (is.call(code[[at]])) code[[at]] <- with_what_it_learned(code[[at]], table)
  }
  code
}

are_alike <- function(a, b) {
  if (is.factor(a) || is.character(a)) {
    return(identical(as.character(a), as.character(b)))
  }
  a <- as.numeric(a)
  b <- as.numeric(b)
  room <- 1e-7 * max(abs(b[is.finite(b)]), 0)
  identical(is.na(a), is.na(b)) && all(a == b | abs(a - b) <= room, na.rm = TRUE)
}

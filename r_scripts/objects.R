# The objects that a result offers as `r`: those that a user's own call in R would have made.
#
# `text` is the formula, and `table` is as in formulas.R, with the `names` of its rows. `weights`
# and `offset` are a column's name, or numbers.

folder <- script_folder
script <- function(name) {
  code <- list2env(list(script_folder = folder))
  sys.source(file.path(folder, name), code)
  code
}
formulas <- script("formulas.R")
crossing <- formulas$crossing

formula_of <- function(text) crossing$formula_of(text, new.env(parent = asNamespace("splines")))

# A call of `fitter`, which `update` can repeat. `by_rows` are its arguments that have a value for
# each row, and any of the others may be a function of those.
as_written <- function(fitter, formula, table, by_rows, ...) {
  data <- formulas$table_of(table)
  row.names(data) <- table$names
  response <- deparse1(formula[[2]])
  if (is.character(data[[response]])) data[[response]] <- factor(data[[response]])
  by_row <- function(name, value) {
    if (is.character(value)) as.name(value) else if (!is.null(value)) crossing$held(name, value)
  }
  arguments <- c(
    list(formula = despite_gaps(formula, data), data = crossing$held("data", data)),
    Map(by_row, names(by_rows), by_rows)
  )
  settings <- lapply(list(...), function(one) if (is.function(one)) one(arguments) else one)
  arguments[names(settings)] <- settings
  eval(as.call(c(fitter, Filter(Negate(is.null), arguments))))
}

# Gaps leave `poly(x, 2)` no value in R. As in our fit, it is then worked out on the other rows.
despite_gaps <- function(formula, data) {
  terms <- stats::terms(formula, data = data)
  variables <- unname(formulas$variables_of(terms))
  rows <- lapply(variables, function(one) formulas$worked_out(one, data)$rows)
  if (all(lengths(rows) == nrow(data))) {
    return(formula)
  }
  learned <- function(one, own) formulas$with_what_it_learned(one, data[own, , drop = FALSE])
  `attr<-`(terms, "predvars", as.call(c(quote(list), Map(learned, variables, rows))))
}

from_package <- function(package, name, arguments) {
  as.call(c(call("::", as.name(package), as.name(name)), arguments))
}

glm_as_written <- function(text, table, family, link, weights = NULL, offset = NULL) {
  regression <- script("regression.R")
  as_written(
    quote(stats::glm), formula_of(text), table, list(weights = weights, offset = offset),
    family = from_package("stats", regression$glm_family(family, link)$family, list(link = link)),
    control = regression$glm_control
  )
}

rq_as_written <- function(text, table, tau, weights = NULL) {
  as_written(quote(quantreg::rq), formula_of(text), table, list(weights = weights), tau = tau)
}

# VGAM would add an offset to each of its `predictors`, and it refuses a weight of zero. Only the
# rows that are `among` those given, and whose response is `above` any value given, are fitted.
by_vglm <- function(formula, table, weights, offset, predictors, ..., above = NULL, among = NULL) {
  in_first <- function(code) {
    if (predictors == 1) code else as.call(c(quote(cbind), code, numeric(predictors - 1)))
  }
  with_offsets <- function(code) {
    if (!is.call(code)) {
      code
    } else if (identical(code[[1]], quote(offset))) {
      call("offset", in_first(code[[2]]))
    } else {
      as.call(lapply(code, with_offsets))
    }
  }
  formula[[3]] <- with_offsets(formula[[3]])
  values <- if (is.character(weights)) table$columns[[weights]]$values else weights
  subset <- function(given) {
    Reduce(function(a, b) call("&", a, b), c(
      given$subset,
      if (!is.null(above)) call(">", formula[[2]], above),
      if (any(values == 0, na.rm = TRUE)) call(">", given$weights, 0)
    ))
  }
  fit <- as_written(
    quote(VGAM::vglm), formula, table, list(weights = weights, offset = offset, subset = among),
    offset = function(given) if (!is.null(given$offset)) in_first(given$offset),
    subset = subset, ..., epsilon = 1e-11, maxit = 100
  )
  # A start would not suit an update's other terms.
  fit@call$coefstart <- NULL
  fit
}

vgam_as_written <- function(text, table, family, options, predictors, weights = NULL,
                            offset = NULL) {
  made <- from_package("VGAM", family, as.list(options))
  by_vglm(formula_of(text), table, weights, offset, predictors, family = made)
}

# By its label, the variables of each term, in an order that does not depend on the formula.
terms_in <- function(formula, data) {
  factors <- attr(stats::terms(formula, data = data), "factors")
  vapply(colnames(factors), function(term) toString(sort(names(which(factors[, term] > 0)))), "")
}

# VGAM takes one formula with the terms of both predictors, and says by `constraints` which has
# which. There is a `text` and a list of `estimates` for each predictor. The zero-adjusted gamma is
# a list of two fits, both to the rows that are `complete` in all the formulas.
vglm_as_written <- function(text, table, family, threshold, estimates, complete, weights = NULL,
                            offset = NULL) {
  data <- formulas$table_of(table)
  each <- lapply(text, formula_of)
  has_intercept <- function(one) attr(stats::terms(one, data = data), "intercept") == 1
  if (!all(vapply(each[1:2], has_intercept, TRUE))) no_one_formula()
  own <- lapply(each[1:2], terms_in, data)
  formula <- each[[1]]
  for (label in names(own[[2]])[!own[[2]] %in% own[[1]]]) {
    formula[[3]] <- call("+", formula[[3]], str2lang(label))
  }
  constraints <- if (length(own[[2]])) {
    has <- function(term) diag(2)[, c(term %in% own[[1]], term %in% own[[2]]), drop = FALSE]
    every <- c(list("(Intercept)" = diag(2)), lapply(terms_in(formula, data), has))
    crossing$held("constraints", every)
  }
  options <- c(
    if (family == "gpd") list(threshold = threshold, tolshape0 = 1e-6),
    if (!is.null(constraints)) list(zero = NULL)
  )
  name <- c(gamma = "gamma2", zaga = "gamma2", weibull = "weibullR", gpd = "gpd")[[family]]
  among <- if (family == "zaga" && !all(complete)) complete
  fit <- by_vglm(
    formula, table, weights, offset, 2,
    family = from_package("VGAM", name, options), constraints = constraints,
    coefstart = start_at(estimates[1:2]),
    above = if (family %in% c("gpd", "zaga")) threshold, among = among
  )
  if (family != "zaga") {
    return(fit)
  }
  dry <- each[[3]]
  dry[[2]] <- bquote(as.numeric(.(dry[[2]]) == 0))
  zeros <- by_vglm(
    dry, table, weights, NULL, 1,
    family = quote(VGAM::binomialff), coefstart = start_at(estimates[3]), among = among
  )
  list(amounts = fit, zeros = zeros)
}

# From its own start VGAM may miss the optimum. It orders coefficients by column, then by predictor.
start_at <- function(estimates) {
  key <- function(names) vapply(strsplit(names, ":"), function(parts) toString(sort(parts)), "")
  function(given) {
    frame <- stats::model.frame(given$formula, eval(given$data))
    columns <- key(colnames(stats::model.matrix(attr(frame, "terms"), frame)))
    by_column <- lapply(estimates, function(own) unlist(own)[match(columns, key(names(own)))])
    start <- as.vector(stats::na.omit(c(do.call(rbind, by_column))))
    if (length(start) != sum(lengths(estimates))) no_one_formula()
    start
  }
}

no_one_formula <- function() {
  stop(
    "VGAM takes one formula for both parameters, and no one formula gives this model. Give each ",
    "formula its intercept, and each interaction its main effects",
    call. = FALSE
  )
}

# The fit is to the exceedances alone. ismev's return levels need the rate from all the `values`.
gpd_as_written <- function(values, thresholds, days_per_year, ...) {
  fit <- attr(script("extremes.R")$fit_gpd(...), "object")
  if (length(fit$threshold) > 1) fit$threshold <- thresholds
  fit[c("rate", "n", "npy", "xdata")] <- list(
    mean(values > thresholds), length(values), days_per_year, values
  )
  fit
}

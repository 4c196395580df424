# The R behind `rg.r`: it keeps objects, a random state and a plot from one call to the next.

crossing <- new.env()
sys.source(file.path(script_folder, "crossing.R"), crossing)

session <- new.env()
# Numbers are used again, since R never forgets the name of a variable.
session$objects <- list()
session$free <- integer()

keep_object <- function(object) {
  number <- if (length(session$free)) session$free[1] else length(session$objects) + 1L
  session$free <- session$free[-1]
  session$objects[number] <- list(object)
  list(kind = "handle", number = number, class = as.character(class(object)))
}

from_python <- function(value, place) {
  each <- function(items) stats::setNames(lapply(items, from_python, place), value$names)
  switch(value$kind,
    null = NULL,
    handle = session$objects[[value$number]],
    formula = crossing$formula_of(value$text, place),
    list = each(value$items),
    frame = structure(
      each(value$items),
      class = "data.frame",
      row.names = if (is.null(value$rows)) seq_len(value$length) else value$rows
    ),
    crossing$vector_of(value)
  )
}

is_plain_frame <- function(x) {
  is_plain_column <- function(column) crossing$is_plain_vector(column) && length(dim(column)) < 2
  is.data.frame(x) && all(class(x) %in% c("data.frame", "tbl_df", "tbl", "data.table")) &&
    all(vapply(x, is_plain_column, logical(1)))
}

to_python <- function(x) {
  if (is.null(x)) {
    list(kind = "null")
  } else if (crossing$is_plain_vector(x)) {
    crossing$vector_to_python(x)
  } else if (is_plain_frame(x)) {
    rows <- attr(x, "row.names")
    if (identical(rows, seq_len(nrow(x)))) rows <- NULL
    list(kind = "frame", names = names(x), rows = rows, items = unname(lapply(x, to_python)))
  } else if (is.list(x) && !is.object(x) && is.null(dim(x))) {
    list(kind = "list", names = names(x), items = unname(lapply(x, to_python)))
  } else {
    keep_object(x)
  }
}

generics_in <- function(code) {
  if (!is.call(code)) {
    NULL
  } else if (identical(code[[1]], quote(UseMethod))) {
    as.character(code[[2]])
  } else {
    unlist(lapply(Filter(is.call, as.list(code)), generics_in))
  }
}

# Those of a function and of its S3 methods. `rep` declares none of its own.
argument_names <- function(f) {
  if (is.primitive(f)) {
    return(c(names(as.list(args(f))), if (identical(f, rep)) "length.out"))
  }
  registered <- topenv(environment(f))[[".__S3MethodsTable__."]]
  found <- lapply(generics_in(body(f)), function(generic) {
    every <- as.character(names(registered))
    lapply(every[startsWith(every, paste0(generic, "."))], function(name) registered[[name]])
  })
  unlist(lapply(c(f, unlist(found)), function(method) names(formals(method))))
}

# A Python name such as lower_tail finds R's lower.tail: in the function, in its methods, or in a
# function among the `values`, to which it may hand its dots.
names_with_dots <- function(given, f, values) {
  if (!any(grepl("_", given, fixed = TRUE))) {
    return(given)
  }
  known <- argument_names(f)
  if ("..." %in% known) {
    handed <- lapply(values, function(value) {
      is_name <- is.character(value) && length(value) == 1 && grepl("^[[:alpha:].]{1,99}$", value)
      if (is_name) get0(value, globalenv(), mode = "function") else value
    })
    known <- c(known, unlist(lapply(Filter(is.function, handed), argument_names)))
  }
  dotted <- known[match(given, chartr(".", "_", known))]
  unname(ifelse(given %in% known | is.na(dotted), given, dotted))
}

# The arguments stand in the call as short names, so that a model's printed call does not hold its
# data.
call_with <- function(callee, arguments, parent) {
  place <- new.env(parent = parent)
  values <- from_python(arguments, place)
  given <- if (is.null(names(values))) character(length(values)) else names(values)
  given <- names_with_dots(given, eval(callee, place), values)
  symbols <- paste0(".", ifelse(nzchar(given), given, paste0("x", seq_along(given))))
  # A Series goes by its own name, which R puts on a plot. Beside a table or a model, that name
  # could be taken for a column's.
  if (all(vapply(values, function(value) is.atomic(value) || is.null(value), TRUE))) {
    labelled <- nzchar(arguments$labels)
    symbols[labelled] <- sub("^[.]", "X.", make.names(arguments$labels[labelled]))
    symbols <- make.unique(symbols)
  }
  for (at in seq_along(values)) {
    value <- values[[at]]
    if (!inherits(value, "formula") && length(value) + length(attributes(value)) > 1) {
      assign(symbols[at], value, place)
      values[[at]] <- as.name(symbols[at])
    } else if (is.language(value) && !inherits(value, "formula")) {
      values[[at]] <- call("quote", value)
    }
  }
  with_its_data(eval(as.call(c(callee, stats::setNames(values, given))), place), place)
}

# A model's call is evaluated again by `update` and `step`, in a later call with another `place`.
with_its_data <- function(model, place) {
  in_slot <- isS4(model) && methods::.hasSlot(model, "call")
  code <- if (in_slot) model@call else if (is.list(model)) .subset2(model, "call")
  if (!is.call(code) || !any(vapply(code, inherits, TRUE, "formula"))) {
    return(model)
  }
  for (at in which(vapply(code, is.name, TRUE))) {
    name <- as.character(code[[at]])
    if (name %in% names(place)) code[[at]] <- crossing$held(sub("^[.]", "", name), place[[name]])
  }
  if (in_slot) model@call <- code else model$call <- code
  model
}

exported <- function(package, name) {
  if (package == "base" || name %in% getNamespaceExports(package)) {
    return(getExportedValue(package, name))
  }
  place <- new.env()
  suppressWarnings(utils::data(list = name, package = package, envir = place))
  if (!exists(name, place, inherits = FALSE)) {
    stop(package, " has no function or data set named ", name, call. = FALSE)
  }
  place[[name]]
}

names_in <- function(x) if (isS4(x)) methods::slotNames(x) else as.character(names(x))

operations <- list(
  call = function(package, name, arguments) {
    if (!is.function(exported(package, name))) stop("it is no function", call. = FALSE)
    call_with(call("::", as.name(package), as.name(name)), arguments, asNamespace(package))
  },
  apply = function(number, arguments) call_with(session$objects[[number]], arguments, globalenv()),
  get = exported,
  names = function(number) as.list(names_in(session$objects[[number]])),
  part = function(number, name) {
    x <- session$objects[[number]]
    if (isS4(x)) methods::slot(x, name) else x[[name]]
  },
  data = function(number) {
    x <- session$objects[[number]]
    if (is.data.frame(x)) structure(x, class = "data.frame") else unclass(x)
  },
  print = function(number) {
    paste(utils::capture.output(print(session$objects[[number]])), collapse = "\n")
  },
  save = function(number, path) {
    # R would write a pointer as an empty one, without a word.
    refuse_pointer <- function(part) {
      if (typeof(part) == "externalptr") {
        stop("it holds a pointer, which cannot be copied to another process", call. = FALSE)
      }
    }
    saveRDS(session$objects[[number]], path, compress = FALSE, refhook = refuse_pointer)
  },
  restore = function(path) readRDS(path),
  # A routine may give the object behind its list as the attribute "object".
  routine = function(path, name, arguments) {
    code <- list2env(list(script_folder = script_folder), parent = globalenv())
    eval(parse(path, keep.source = FALSE), code)
    set.seed(1)
    result <- do.call(code[[name]], arguments)
    if (is.null(attr(result, "object"))) result else attr(result, "object")
  }
)

# Plots are drawn on a device with no file, so that a later call can add to one. A page that has
# changed is copied to a PNG before the next begins, and when the call ends.
copy_page <- function() {
  if (!identical(grDevices::dev.cur(), session$device)) {
    return()
  }
  page <- grDevices::recordPlot()
  # A call of `par` or `layout` is recorded with the old page, but does not change it.
  kinds <- vapply(page[[1]], function(step) toString(step[[2]][[1]]["name"]), "")
  drawn <- as.list(page[[1]])[!grepl("palette|C_par|C_layout", kinds)]
  if (length(drawn) && !identical(drawn, session$page)) {
    session$page <- drawn
    session$files <- c(session$files, tempfile(fileext = ".png"))
    grDevices::png(utils::tail(session$files, 1), width = 7, height = 5.5, units = "in", res = 100)
    grDevices::replayPlot(page)
    grDevices::dev.off()
    grDevices::dev.set(session$device)
  }
}

options(device = function(...) {
  grDevices::pdf(NULL, width = 7, height = 5.5, bg = "white")
  grDevices::dev.control("enable")
  session$device <- grDevices::dev.cur()
})
# The next page is shown even if it is the same as this one, as when a cell is run again.
end_page <- function() {
  copy_page()
  session$page <- NULL
}
setHook("before.plot.new", function() if (graphics::par("page")) end_page())
setHook("before.grid.newpage", end_page)

# The bridge fixes the random state before every call, and the session goes on from its own.
with_own_random_state <- function(code, keep) {
  if (is.null(session$seed)) set.seed(NULL) else list2env(session$seed, globalenv())
  if (keep) on.exit(session$seed <- mget(".Random.seed", globalenv()))
  code
}

session_call <- function(operation, arguments, dropped, as_handle) {
  session$objects[dropped] <- list(NULL)
  session$free <- c(session$free, dropped)
  session$files <- character()
  said <- character()
  printed <- utils::capture.output(value <- withCallingHandlers(
    with_own_random_state(
      do.call(operations[[operation]], arguments), operation != "routine"
    ),
    message = function(condition) {
      said <<- c(said, conditionMessage(condition))
      tryInvokeRestart("muffleMessage")
    }
  ))
  copy_page()
  list(
    value = if (as_handle) keep_object(value) else to_python(value),
    printed = printed, said = said, plots = session$files
  )
}

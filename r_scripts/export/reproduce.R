# Repeats every estimation of a fit, and compares the results with those that the fit reported.
# README.md describes the files.
#
#   Rscript reproduce.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
if (length(script) == 1) setwd(dirname(gsub("~+~", " ", script, fixed = TRUE)))

read_table <- function(name, ...) {
  utils::read.csv(name, encoding = "UTF-8", stringsAsFactors = FALSE, ...)
}
words <- function(text, between = " ") strsplit(text, between, fixed = TRUE)[[1]]

calls <- read_table("calls.csv")
arguments <- read_table("arguments.csv", colClasses = "character")
estimates <- read_table("expected.csv", colClasses = c(name = "character", in_fit = "character"))

columns <- lapply(seq_along(dir("columns")), function(number) {
  scan(file.path("columns", paste0(number, ".txt")), quiet = TRUE)
})
estimators <- sapply(unique(calls$script), simplify = FALSE, function(name) {
  code <- new.env()
  sys.source(file.path("estimators", paste0(name, ".R")), envir = code)
  code
})

# One row of arguments.csv, as a vector or a matrix.
argument_value <- function(row) {
  value <- words(row$value, "|")
  if (nzchar(row$columns)) value <- unlist(columns[as.integer(words(row$columns))])
  if (row$type != "character") value <- as.vector(as.numeric(value), row$type)
  size <- as.integer(words(row$dim))
  if (length(size) > 1) array(value, size) else value
}

arguments_of <- function(rows) {
  lapply(split(rows, rows$argument), function(own) {
    items <- lapply(seq_len(nrow(own)), function(item) argument_value(own[item, ]))
    if (own$item[1] == "0") items[[1]] else items
  })
}

# The number at a path such as "fits/2/parameters".
look_up <- function(path, position, result) {
  for (step in words(path, "/")) {
    result <- result[[if (grepl("^[0-9]+$", step)) as.integer(step) else step]]
  }
  as.numeric(result)[position]
}

inputs <- lapply(split(arguments, as.integer(arguments$call)), arguments_of)
began <- proc.time()
results <- lapply(calls$call, function(call) {
  set.seed(1)
  do.call(estimators[[calls$script[call]]][[calls$routine[call]]], inputs[[call]])
})
seconds <- sum((proc.time() - began)[c("user.self", "sys.self")])

estimates$estimate <- as.numeric(
  mapply(look_up, estimates$path, estimates$position, results[estimates$call])
)
close <- abs(estimates$estimate - estimates$expected) <= estimates$tolerance
estimates$same <- ifelse(is.na(estimates$expected), is.na(estimates$estimate), close %in% TRUE)
utils::write.csv(estimates, "estimates.csv", row.names = FALSE)

final <- nzchar(estimates$in_fit)
if (any(final)) {
  options(width = 200, max.print = 1e6)
  print(estimates[final, c("in_fit", "estimate", "expected")], row.names = FALSE, right = FALSE)
}
cat(sprintf(
  "\n%d of %d numbers from %d calls are reproduced, in %.3f s of estimation. See estimates.csv.\n",
  sum(estimates$same), nrow(estimates), nrow(calls), seconds
))
if (!all(estimates$same)) {
  cat("\nThese differ:\n")
  print(estimates[!estimates$same, c("call", "name", "estimate", "expected")], row.names = FALSE)
  if (!interactive()) quit(status = 1)
}

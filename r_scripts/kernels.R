# Bandwidths and tests of dependence for the spell model of Lall, Rajagopalan and Tarboton (1996).

# The discrete kernel's bandwidth, by least-squares cross-validation (eq. 5).
# `counts[j]` spells last j days. `leave_out` is "spell", or "length" for all spells of a length.
# `scores[h]` is the criterion at bandwidth h, up to the longest spell or 200 days.
spell_bandwidth <- function(counts, leave_out) {
  n <- sum(counts)
  frequency <- counts / n
  size <- length(counts)
  lengths <- seq_len(size)
  padded <- c(numeric(size), frequency, numeric(size))
  dropped <- if (leave_out == "spell") rep(1 / n, size) else frequency

  # Sums over the offsets k that the kernel reaches from each length. They grow with h.
  powers <- cbind(rep(1, size), 0, 0, 0) # k^0 to k^3
  plain <- frequency # the frequency at k
  squared <- numeric(size) # k^2 times it
  scores <- numeric(min(size, 200))
  for (h in seq_along(scores)) {
    k <- h - 1
    if (k > 0) {
      powers <- powers + rep(k^(0:3), each = size) + outer(lengths > k, (-k)^(0:3))
      reached <- padded[size + lengths + k] + padded[size + lengths - k]
      plain <- plain + reached
      squared <- squared + k^2 * reached
    }
    # The weights are proportional to root - k^2. In the interior they vanish at k = h, and at
    # the boundary their first moment is 0.
    root <- ifelse(lengths >= h, h^2, powers[, 4] / powers[, 2])
    total <- root * powers[, 1] - powers[, 3]
    estimate <- (root * plain - squared) / total
    without <- ifelse(dropped < 1, (estimate - dropped * root / total) / (1 - dropped), 0)
    scores[h] <- sum(estimate^2) - 2 * sum(without * frequency)
  }
  list(bandwidth = which(scores <= min(scores) + 1e-12)[1], scores = scores)
}

# Rounded amounts, with each group of ties spread evenly over what could have been rounded to it:
# half way to the nearest value on each side that is at least a quarter as common.
spread_ties <- function(amounts) {
  groups <- rle(sort(signif(amounts, 6)))
  spread <- function(value, count) {
    if (count == 1) {
      return(value)
    }
    others <- groups$values != value
    common <- others & 4 * groups$lengths >= count
    steps <- groups$values[if (any(common)) common else others] - value
    sides <- c(min(-steps[steps < 0], Inf), min(steps[steps > 0], Inf))
    sides <- pmin(ifelse(is.finite(sides), sides, rev(sides)), value) / 2
    value - sides[1] + sum(sides) * (seq_len(count) - 0.5) / count
  }
  unlist(Map(spread, groups$values, groups$lengths))
}

# The Sheather-Jones half-width of the Epanechnikov kernel on the logs of amounts (eq. 2).
amount_bandwidth <- function(amounts) {
  gaussian <- stats::bw.SJ(log(spread_ties(amounts)), tol = 1e-10)
  # The ratio of the two kernels' canonical bandwidths, (R(K) / variance(K)^2)^(1/5).
  list(bandwidth = gaussian * (30 * sqrt(pi))^(1 / 5))
}

# The robust covariance of log ratios (spells, days - 1), and the bandwidth that maximises their
# cross-validated likelihood (eq. 12). Both are NA if the ratios are too alike to have them.
share_kernel <- function(ratios) {
  size <- ncol(ratios)
  # Looked up first, so that a missing package is not taken for ratios that are too alike.
  robust <- MASS::cov.trob
  covariance <- tryCatch(
    robust(ratios, nu = 5, maxit = 500, tol = 1e-9)$cov,
    error = function(condition) NULL,
    warning = function(condition) NULL
  )
  if (is.null(covariance) || min(eigen(covariance, symmetric = TRUE)$values) < 1e-4) {
    return(list(covariance = matrix(NA_real_, size, size), bandwidth = NA_real_))
  }
  distances <- as.matrix(stats::dist(ratios %*% solve(chol(covariance))))^2
  # A spell's ties are left out with it, or rounding would drive the bandwidth to 0.
  distances[distances < 1e-10] <- Inf
  nearest <- apply(distances, 1, min)
  beyond <- distances - nearest
  log_likelihood <- function(log_h) {
    precision <- exp(-2 * log_h) / 2
    mean(log(rowSums(exp(-precision * beyond))) - precision * nearest) - size * log_h
  }
  grid <- seq(log(0.05), log(5), length.out = 13)
  best <- which.max(vapply(grid, log_likelihood, numeric(1)))
  around <- grid[c(max(best - 1, 1), min(best + 1, length(grid)))]
  log_h <- stats::optimize(log_likelihood, around, maximum = TRUE, tol = 1e-6)$maximum
  list(covariance = covariance, bandwidth = exp(log_h))
}

# Pearson's correlation and its two-sided p-value, or NA where the pairs cannot give one.
correlation_test <- function(first, second) {
  if (length(first) < 3 || length(unique(first)) < 2 || length(unique(second)) < 2) {
    return(list(correlation = NA_real_, p_value = NA_real_))
  }
  test <- stats::cor.test(first, second)
  list(correlation = unname(test$estimate), p_value = test$p.value)
}

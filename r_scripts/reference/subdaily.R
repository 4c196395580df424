# The sub-daily model, a day at a time. docs/models/subdaily.md numbers the equations.

# The mm in a day's first step, and near its start. Give the steps reversed for its end.
edge <- function(rain) {
  hours <- (seq_along(rain) - 0.5) * 24 / length(rain)
  c(step = rain[1], near = sum(rain * exp(-hours / 4)))
}

# Eq. 2.
traits_of <- function(shares) {
  angle <- 2 * pi * (seq_along(shares) - 0.5) / length(shares)
  at_edge <- function(own) c(own[["step"]] > 0, sqrt(own))
  stats::setNames(
    c(
      log(max(shares)), log(sum(shares > 0)), sum(shares * cos(angle)), sum(shares * sin(angle)),
      at_edge(edge(shares)), at_edge(edge(rev(shares)))
    ),
    c(
      "peak", "duration", "clock cos", "clock sin", "wet start", "first step", "early",
      "wet end", "last step", "late"
    )
  )
}

rounded <- function(depth) ifelse(depth > 0, pmax(round(depth, 4), 1e-4), depth)

# The wet days of the `record` (days, gauges, steps), in order of depth.
pool_of <- function(record) {
  totals <- apply(record, c(1, 2), sum)
  depth <- rounded(rowMeans(totals))
  days <- which(depth > 0)[order(depth[which(depth > 0)])]
  shares <- apply(record[days, , , drop = FALSE], c(1, 3), sum) / rowSums(totals)[days]
  standardise <- function(trait) {
    spread <- sqrt(mean((trait - mean(trait))^2))
    (trait - mean(trait)) / if (spread > 1e-9) spread else 1
  }
  list(
    rain = record[days, , , drop = FALSE], totals = totals[days, , drop = FALSE],
    depth = depth[days], weight = cumsum(depth[days]) / sum(depth[days]), shares = shares,
    traits = apply(t(apply(shares, 1, traits_of)), 2, standardise),
    candidates = floor(sqrt(length(days))) * min(ncol(totals), 2)
  )
}

# Eqs. 1, 5 and 6. `totals` are the gauges', and `uniforms` the day's three.
choose_day <- function(pool, logit, terms, circumstances, depth, totals, uniforms) {
  size <- length(pool$depth)
  rank <- min(sum(pool$depth < depth) + floor(uniforms[1] * sum(pool$depth == depth)) + 1, size)
  first <- min(max(rank - pool$candidates %/% 2, 1), size - pool$candidates + 1)
  heavy <- pool$weight[rank]
  beta <- (1 - heavy) * logit$coefficients[1, ] + heavy * logit$coefficients[2, ]
  used <- seq_along(beta)
  utility <- vapply(first - 1 + seq_len(pool$candidates), function(i) {
    apart <- sqrt(totals / depth) - sqrt(pool$totals[i, ] / pool$depth[i])
    logit$constants[i] - mean(apart^2, na.rm = TRUE) / (2 * 0.1^2) +
      sum(beta * circumstances[terms$circumstance[used]] * pool$traits[i, terms$trait[used]])
  }, 0)
  odds <- exp(utility - max(utility))
  first + min(sum(cumsum(odds) <= uniforms[2] * sum(odds)), pool$candidates - 1)
}

# Eq. 8: the shares of `rain`, to the power that multiplies the largest by `factor`.
with_peak_times <- function(rain, factor) {
  relative <- rain / max(rain)
  wanted <- log(sum(relative) / factor)
  if (factor < 0.95) {
    beside <- intersect(which.max(rain) + c(-1, 1), seq_along(rain))
    relative[beside] <- pmax(relative[beside], 0.001)
  }
  wet <- relative[relative > 0]
  power <- 1
  for (step in 1:6) {
    slope <- min(sum(wet^power * log(wet)) / sum(wet^power), -1e-9)
    power <- min(max(power - (log(sum(wet^power)) - wanted) / slope, 0.1), 10)
  }
  relative^power / sum(relative^power)
}

# Eq. 9.
in_tips <- function(shares, total, resolution, bucket) {
  tips <- max(floor(total / resolution + 0.01), 1)
  diff(c(0, pmin(floor(tips * cumsum(shares) / sum(shares) + bucket), tips))) * total / tips
}

# The mm (steps, days, stations) of `rain` (days, stations), whose stations take `gauges`. `noise`
# is (days, 3). The first two days and the last two only lead in and out, and are left missing.
# `terms` has each term's circumstance, by number, and its trait, by name.
simulate_subdaily <- function(parameters, record, terms, bursts, gauges, days, rain, noise) {
  pool <- pool_of(record)
  all_gauges <- seq_len(ncol(pool$totals))
  usual <- colMeans(pool$totals) / mean(pool$totals)
  at_gauge <- function(gauge, t) {
    own <- stats::na.omit(rain[t, gauges == gauge])
    if (length(own) == 0) NA else if (sum(own) == 0) 0 else sum(own^2) / sum(own)
  }
  totals <- lapply(seq_len(nrow(rain)), function(t) vapply(all_gauges, at_gauge, 0, t))
  network_depth <- function(own) sum(own, na.rm = TRUE) / sum(usual[!is.na(own)])
  depth <- rounded(vapply(totals, network_depth, 0))

  chosen <- rep(1, nrow(rain))
  choose_on <- function(t, logit, of_steps = NULL) {
    # Eq. 3.
    of_total <- function(other) c(sign(other), sqrt(other / (other + depth[t])))
    known <- c(
      1, cos(days$phase[t]), sin(days$phase[t]), of_total(depth[t - 1]), of_total(depth[t + 1]),
      of_steps
    )
    used <- seq_along(known)
    standard <- (known - parameters$centres[used]) / parameters$spreads[used]
    standard[is.na(standard)] <- 0
    choose_day(pool, logit, terms, standard, depth[t], totals[[t]], noise[t, ])
  }
  wet <- which(depth > 0)
  for (t in wet[days$number[wet] %% 2 == 0 & wet > 1 & wet < nrow(rain)]) {
    chosen[t] <- choose_on(t, parameters$leading)
  }
  inner <- wet[wet > 2 & wet < nrow(rain) - 1]
  for (t in inner[days$number[inner] %% 2 == 1]) {
    # Eq. 4.
    of_edge <- function(mm) c(sign(mm[["step"]]), sqrt(mm / (mm + depth[t])))
    yesterday <- edge(rev(pool$shares[chosen[t - 1], ])) * depth[t - 1]
    tomorrow <- edge(pool$shares[chosen[t + 1], ]) * depth[t + 1]
    chosen[t] <- choose_on(t, parameters$following, c(of_edge(yesterday), of_edge(tomorrow)))
  }

  likeness <- stats::cor(pool$totals) + diag(length(all_gauges))
  steps <- array(NA_real_, c(dim(record)[3], dim(rain)))
  for (t in 3:(nrow(rain) - 2)) {
    for (station in which(!is.na(rain[t, ]))) {
      gauge <- gauges[station]
      total <- rain[t, station]
      steps[, t, station] <- 0
      if (total == 0) next
      offered <- pool$totals[chosen[t], ]
      lenders <- order(-likeness[gauge, ])
      lender <- lenders[offered[lenders] >= min(total / 5, max(offered))][1]
      # Eq. 7.
      pattern <- pool$rain[chosen[t], lender, ]
      peakedness <- log(max(pattern) / mean(pattern))
      change <- peakedness * ((total / offered[lender])^parameters$peak_slopes[gauge] - 1)
      shares <- with_peak_times(pattern, exp(min(change, 20)) * bursts[days$month[t], gauge])
      steps[, t, station] <- in_tips(shares, total, parameters$resolutions[gauge], noise[t, 3])
    }
  }
  steps
}

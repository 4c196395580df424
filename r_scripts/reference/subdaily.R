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

# Eqs. 1, 5 and 6: the candidates, and their odds. `totals` are those of the pool's gauges.
candidates_of <- function(pool, logit, terms, circumstances, depth, totals, tie) {
  size <- length(pool$depth)
  rank <- min(sum(pool$depth < depth) + floor(tie * sum(pool$depth == depth)) + 1, size)
  first <- min(max(rank - pool$candidates %/% 2, 1), size - pool$candidates + 1)
  heavy <- pool$weight[rank]
  beta <- (1 - heavy) * logit$coefficients[1, ] + heavy * logit$coefficients[2, ]
  used <- seq_along(beta)
  days <- first - 1 + seq_len(pool$candidates)
  utility <- vapply(days, function(i) {
    apart <- sqrt(totals / depth) - sqrt(pool$totals[i, ] / pool$depth[i])
    logit$constants[i] - mean(apart^2, na.rm = TRUE) / (2 * 0.14^2) +
      sum(beta * circumstances[terms$circumstance[used]] * pool$traits[i, terms$trait[used]])
  }, 0)
  list(days = days, odds = exp(utility - max(utility)))
}

# For each wet day, its candidates, their odds, and the `day` that it takes. `totals` is (days,
# gauges), and `guided` takes a day's number and candidates, and gives the odds to choose by.
choose_days <- function(pool, choice, terms, days, totals, depth, noise, guided) {
  chosen <- rep(list(list(day = 1)), length(depth))
  choose_on <- function(t, logit, of_steps = NULL) {
    # Eq. 3.
    of_total <- function(other) c(sign(other), sqrt(other / (other + depth[t])))
    known <- c(
      1, cos(days$phase[t]), sin(days$phase[t]), of_total(depth[t - 1]), of_total(depth[t + 1]),
      of_steps
    )
    used <- seq_along(known)
    standard <- (known - choice$centres[used]) / choice$spreads[used]
    standard[is.na(standard)] <- 0
    own <- candidates_of(pool, logit, terms, standard, depth[t], totals[t, ], noise[t, 1])
    odds <- guided(t, own)
    c(own, day = own$days[min(sum(cumsum(odds) <= noise[t, 2] * sum(odds)) + 1, length(odds))])
  }
  wet <- which(depth > 0)
  for (t in wet[days$number[wet] %% 2 == 0 & wet > 1 & wet < length(depth)]) {
    chosen[[t]] <- choose_on(t, choice$leading)
  }
  inner <- wet[wet > 2 & wet < length(depth) - 1]
  for (t in inner[days$number[inner] %% 2 == 1]) {
    # Eq. 4.
    of_edge <- function(mm) c(sign(mm[["step"]]), sqrt(mm / (mm + depth[t])))
    yesterday <- edge(rev(pool$shares[chosen[[t - 1]][["day"]], ])) * depth[t - 1]
    tomorrow <- edge(pool$shares[chosen[[t + 1]][["day"]], ]) * depth[t + 1]
    chosen[[t]] <- choose_on(t, choice$following, c(of_edge(yesterday), of_edge(tomorrow)))
  }
  chosen
}

kind_of <- function(rain) 1 + (rain[1] > 0) + 2 * (rain[length(rain)] > 0)

# Eq. 11. `own` and `guide` are a day's candidates in the gauge's `pool` and in the `network`'s.
coupled <- function(pool, own, network, guide, gauge) {
  chances <- function(odds, kinds) vapply(1:4, function(k) sum(odds[kinds == k]), 0) / sum(odds)
  kind_at_gauge <- function(day) {
    wet <- network$totals[day, gauge] > 0
    kind_of(if (wet) network$rain[day, gauge, ] else network$shares[day, ])
  }
  kinds <- vapply(own$days, function(day) kind_of(pool$shares[day, ]), 0)
  p <- chances(own$odds, kinds)
  q <- chances(guide$odds, vapply(guide$days, kind_at_gauge, 0))
  kind <- kind_at_gauge(guide[["day"]])
  kept <- min(p[kind] / q[kind], 1)
  lacking <- pmax(p - q, 0)
  wanted <- kept * (1:4 == kind) + (1 - kept) * lacking / max(sum(lacking), 1e-300)
  own$odds * (wanted / pmax(p, 1e-300))[kinds]
}

# Eq. 12: the pattern of a station that chose `own`, and whose guide is the network's `day`.
followed <- function(own, total, network, day, gauge, resolution) {
  steps <- length(own)
  edges <- c(1, steps)
  offered <- network$rain[day, gauge, ]
  differ <- edges[(offered[edges] > 0) != (own[edges] > 0)]
  offered[differ] <- pmin(own[differ] / sum(own) * sum(offered), 3 * resolution)
  near <- function(ratio, factor) round(ratio, 6) > 1 / factor && round(ratio, 6) < factor
  peak <- function(rain) max(rain) / sum(rain)
  if (near(sum(offered) / total, 5) && near(peak(offered) / peak(own), 2.5)) {
    return(offered)
  }
  rain <- network$rain[day, gauge, ] + 0.5 * network$shares[day, ] * mean(network$totals[day, ])
  shares <- rain / sum(rain)
  shares[edges] <- shares[edges] + own[edges] / sum(own)
  inner <- 2:(steps - 1)
  scores <- vapply(inner, function(step) {
    after <- (step - seq_len(steps)) * 24 / steps
    10 * shares[step] + sum(shares * exp(pmin(after / 0.9, -after / 1.1))) * 24 / steps
  }, 0)
  own[inner[order(scores)]] <- sort(own[inner])
  own
}

# Eqs. 8 and 9: the shares of `rain`, with those of its wettest `width` steps times `factor`.
with_peak_times <- function(rain, factor, width = 1) {
  rain <- rain / max(rain)
  steps <- seq_along(rain)
  ending <- vapply(steps, function(last) sum(rain[max(last - width + 1, 1):last]), 0)
  level <- vapply(steps, function(step) max(ending[step:min(step + width - 1, length(rain))]), 0)
  level <- pmax(round(level / max(level), 9), 1e-9)
  wanted <- log(sum(rain) / factor)
  if (factor < 0.95) {
    beside <- pmin(pmax(which(level == 1 & rain > 0.001)[1] + c(-1, width), 1), length(rain))
    dry <- beside[rain[beside] < 0.001]
    rain[dry] <- level[dry] <- 0.001
  }
  wet <- rain > 0
  raised <- function(power) rain[wet] * level[wet]^(power - 1)
  power <- 1
  for (step in 1:6) {
    slope <- min(sum(raised(power) * log(level[wet])) / sum(raised(power)), -1e-9)
    power <- min(max(power - (log(sum(raised(power))) - wanted) / slope, 0.1), 10)
  }
  replace(rain, wet, raised(power) / sum(raised(power)))
}

# Eq. 10.
in_tips <- function(shares, total, resolution, bucket) {
  tips <- max(floor(total / resolution + 0.01), 1)
  diff(c(0, pmin(floor(tips * cumsum(shares) / sum(shares) + bucket), tips))) * total / tips
}

# The guides of the days of `rain` (days, stations), from the `network`'s pool.
choose_guides <- function(network, choice, terms, gauges, days, rain, noise) {
  usual <- colMeans(network$totals) / mean(network$totals)
  at_gauge <- function(t, gauge) {
    own <- stats::na.omit(rain[t, gauges == gauge])
    if (length(own) == 0) NA else if (sum(own) == 0) 0 else sum(own^2) / sum(own)
  }
  totals <- outer(seq_len(nrow(rain)), seq_along(usual), Vectorize(at_gauge))
  depth <- apply(totals, 1, function(own) sum(own, na.rm = TRUE) / sum(usual[!is.na(own)]))
  unguided <- function(t, own) own$odds
  choose_days(network, choice, terms, days, totals, rounded(depth), noise, unguided)
}

# Eqs. 7 to 10: a day's mm. `factors` are those on bursts of so many steps as `widths` gives.
reshaped <- function(pattern, total, slope, factors, widths, resolution, bucket) {
  change <- log(max(pattern) / mean(pattern)) * ((total / sum(pattern))^slope - 1)
  shares <- with_peak_times(pattern, exp(min(change, 20)))
  for (at in which(factors != 1)) shares <- with_peak_times(shares, factors[at], widths[at])
  in_tips(shares, total, resolution, bucket)
}

# The mm (steps, days, stations) of `rain` (days, stations), whose stations take `gauges`. `noise`
# is the network's (days, 3), and `own_noise` is (stations, days, 3). The first two days and the
# last two only lead in and out, and are left missing. `terms` has each term's circumstance, by
# number, and its trait, by name.
simulate_subdaily <- function(parameters, record, terms, bursts, gauges, days, rain, noise,
                              own_noise) {
  several <- ncol(rain) > 1
  if (several) {
    network <- pool_of(record)
    choice <- parameters$choices[[length(parameters$choices)]]
    guides <- choose_guides(network, choice, terms, gauges, days, rain, noise)
  }
  steps <- array(NA_real_, c(dim(record)[3], dim(rain)))
  for (station in seq_len(ncol(rain))) {
    gauge <- gauges[station]
    pool <- pool_of(record[, gauge, , drop = FALSE])
    guided <- function(t, own) {
      if (several) coupled(pool, own, network, guides[[t]], gauge) else own$odds
    }
    totals <- rain[, station]
    chosen <- choose_days(
      pool, parameters$choices[[gauge]], terms, days, cbind(totals), rounded(totals),
      own_noise[station, , ], guided
    )
    for (t in intersect(3:(nrow(rain) - 2), which(!is.na(totals)))) {
      steps[, t, station] <- 0
      if (totals[t] == 0) next
      pattern <- pool$rain[chosen[[t]][["day"]], 1, ]
      resolution <- parameters$resolutions[gauge]
      if (several) {
        pattern <- followed(pattern, totals[t], network, guides[[t]][["day"]], gauge, resolution)
      }
      steps[, t, station] <- reshaped(
        pattern, totals[t], parameters$peak_slopes[gauge], bursts$factors[, days$month[t], gauge],
        bursts$widths, resolution, own_noise[station, t, 3]
      )
    }
  }
  steps
}

# Ramirez and Valencia 2022, one day and one pair copula at a time, with VineCopula's h-functions.
#
# `noise` has a row for each day and a column for each station, in the vine's order. Positions in
# the vine count from 1 here, and from 0 in `parameters`.

simulate_copar <- function(parameters, days, covariates, noise) {
  stations <- length(parameters$order)
  copulas <- copulas_by_edge(parameters$links, stations, parameters$lags)
  partners <- lapply(seq_len(stations), partners_of, parameters = parameters)
  rain <- matrix(0, nrow(noise), stations)
  # past[j, l + 1] is station j's value l days ago, as the backward recursion (eq. 25) has left it.
  past <- matrix(0, stations, parameters$lags + 1)
  for (t in seq_len(nrow(noise))) {
    month <- days$month[t]
    for (i in seq_len(stations)) {
      v <- past[i, 1] <- noise[t, i]
      for (k in rev(seq_len(nrow(partners[[i]])))) {
        j <- partners[[i]][k, "station"]
        day <- partners[[i]][k, "lag"] + 1
        copula <- copulas[[i, j, day]][[month]]
        if (is.null(copula)) next
        v <- h_inverse(v, past[j, day], copula$first, copula$second, copula$wet)
        # In the COPAR order, a station is never conditional on the stations that follow it.
        if (parameters$vine == "d-vine" || j >= i) {
          past[j, day] <- h(past[j, day], v, copula$second, copula$first, copula$wet)
          past[i, 1] <- v
        }
      }
      column <- parameters$order[i] + 1
      rain[t, column] <- rain_from(v, parameters$margins[[column]], month, parameters$wet_threshold)
    }
    past[, -1] <- past[, -ncol(past)]
  }
  rain
}

# The earlier values that station i is tied to, nearest first: Algorithm 6, or eqs. 12 to 15.
partners_of <- function(i, parameters) {
  all <- expand.grid(station = seq_along(parameters$order), lag = 0:parameters$lags)
  all <- all[all$lag > 0 | all$station < i, ]
  interleaved <- order(all$lag, -all$station)
  as.matrix(all[if (parameters$vine == "d-vine") interleaved else order(all$station, all$lag), ])
}

copulas_by_edge <- function(links, stations, lags) {
  families <- c("independence", "gaussian", "student", "clayton", "gumbel", "frank", "joe")
  copulas <- array(list(), c(stations, stations, lags + 1))
  for (link in links) {
    months <- lapply(link$copulas, function(copula) {
      wet <- c(match(copula$wet$family, families) - 1, copula$wet$parameters, 0, 0)
      list(first = with_cdfs(copula$first), second = with_cdfs(copula$second), wet = wet)
    })
    copulas[[link$edge$station + 1, link$edge$partner + 1, link$edge$lag + 1]] <- months
  }
  copulas
}

# A variable's CDFs at the edges of its cells: where the other is dry, and where both are wet.
with_cdfs <- function(side) {
  side$knots <- c(0, seq(side$split, 1, length.out = length(side$other_dry)))
  other_dry <- c(0, cumsum(side$other_dry * diff(side$knots)))
  both_wet <- c(0, 0, cumsum(1 - side$other_dry[-1]))
  c(side, list(if_other_dry = other_dry / max(other_dry), if_both_wet = both_wet / max(both_wet)))
}

interpolate <- function(x, from, to) {
  cell <- findInterval(x, from, all.inside = TRUE)
  to[cell] + (to[cell + 1] - to[cell]) * (x - from[cell]) / (from[cell + 1] - from[cell])
}

chance_other_dry <- function(u, side) side$other_dry[findInterval(u, side$knots, all.inside = TRUE)]

# Algorithm 2: P(V <= v | U = u). Each of the paper's families is symmetric in its two arguments.
h <- function(v, u, side_u, side_v, wet) {
  if (u < side_u$split) {
    return(interpolate(v, side_v$knots, side_v$if_other_dry))
  }
  psi <- chance_other_dry(u, side_u)
  if (v < side_v$split) {
    return(psi * v / side_v$split)
  }
  x <- interpolate(u, side_u$knots, side_u$if_both_wet)
  y <- interpolate(v, side_v$knots, side_v$if_both_wet)
  psi + (1 - psi) * VineCopula::BiCopHfunc1(x, y, wet[1], wet[2], wet[3], check.pars = FALSE)
}

# Algorithm 3: the v at which h is p.
h_inverse <- function(p, u, side_u, side_v, wet) {
  if (u < side_u$split) {
    return(interpolate(p, side_v$if_other_dry, side_v$knots))
  }
  psi <- chance_other_dry(u, side_u)
  if (p <= psi) {
    return(p * side_v$split / psi)
  }
  x <- interpolate(u, side_u$knots, side_u$if_both_wet)
  within <- (p - psi) / (1 - psi)
  y <- VineCopula::BiCopHinv1(x, within, wet[1], wet[2], wet[3], check.pars = FALSE)
  interpolate(y, side_v$if_both_wet, side_v$knots)
}

# The inverse of eq. 16, with the generalized Pareto tail of Neykov et al. 2014 if there is one.
rain_from <- function(u, margin, month, wet_threshold) {
  nu <- margin$nu[month]
  if (u <= nu) {
    return(0)
  }
  p <- (u - nu) / (1 - nu)
  shape <- margin$sigma[month]^-2
  rate <- shape / margin$mu[month]
  amount <- stats::qgamma(p, shape, rate)
  tail <- margin$tail
  if (!is.null(tail) && amount > tail$threshold) {
    mass <- stats::pgamma(tail$threshold, shape, rate, lower.tail = FALSE)
    scale <- mass / stats::dgamma(tail$threshold, shape, rate)
    rarity <- log(mass / (1 - p))
    xi <- tail$shape
    amount <- tail$threshold + scale * if (xi == 0) rarity else expm1(xi * rarity) / xi
  }
  max(amount, wet_threshold, 1e-12)
}

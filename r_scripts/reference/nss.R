# The spell model of Lall, Rajagopalan and Tarboton (1996), section 3.6, one spell at a time.
#
# A day has one uniform. Its leading digits give the length of a spell that begins on that day,
# and its trailing digits give an amount. The noise runs ahead of the days by the length of the
# longest wet spell, so that a spell's amounts can all be drawn on its first day.

trailing <- function(uniform) uniform * 2^20 - floor(uniform * 2^20)

# The least value whose cumulative probability exceeds the uniform.
draw_discrete <- function(probabilities, uniform) {
  value <- 1
  cumulative <- probabilities[1]
  while (cumulative <= uniform && value < length(probabilities)) {
    value <- value + 1
    cumulative <- cumulative + probabilities[value]
  }
  value
}

# Eq. 3, or eq. 8 or 9 given the length of the spell before.
draw_length <- function(law, previous, uniform) {
  if (previous >= 1 && previous <= NROW(law$conditional)) {
    draw_discrete(law$conditional[previous, ], uniform)
  } else {
    draw_discrete(law$marginal, uniform)
  }
}

# Eq. 2: an observed amount, moved by an Epanechnikov variate, and reflected if below `least`.
draw_amount <- function(kernel, least, uniform) {
  place <- uniform * length(kernel$amounts)
  variate <- 2 * sin(asin(2 * (place - floor(place)) - 1) / 3)
  centre <- max(kernel$scale * kernel$amounts[floor(place) + 1]^kernel$power, least)
  amount <- centre * exp(kernel$bandwidth * variate)
  if (amount < least) least^2 / amount else amount
}

# Eq. 10. A total that is borrowed from a spell of another length keeps its mean per day.
draw_total <- function(totals, days, least, uniform) {
  weights <- totals$sources[days, ]
  source <- draw_discrete(weights, uniform)
  leftover <- (uniform - sum(weights[seq_len(source - 1)])) / weights[source]
  days * draw_amount(totals$per_day[[source]], least, max(leftover, 0))
}

# Eqs. 11 and 12, up to a factor. A length with no kernel takes independent daily amounts.
draw_weights <- function(season, least, uniforms) {
  for (kernel in season$totals$shares) {
    if (ncol(kernel$ratios) == length(uniforms) - 1) {
      centre <- kernel$ratios[floor(uniforms[1] * nrow(kernel$ratios)) + 1, ]
      normals <- stats::qnorm(pmax(uniforms[-1], 2^-34))
      ratios <- centre + kernel$bandwidth * (normals %*% kernel$root)
      return(exp(c(kernel$mean + kernel$shrinkage * (ratios - kernel$mean), 0)))
    }
  }
  vapply(uniforms, function(uniform) draw_amount(season$daily, least, uniform), numeric(1))
}

# A wet spell's amounts by way of its total, from the uniforms of its days.
disaggregate <- function(season, least, uniforms) {
  days <- length(uniforms)
  total <- draw_total(season$totals, days, least, trailing(uniforms[1]))
  if (days == 1) {
    return(total)
  }
  weights <- draw_weights(season, least, c(uniforms[2], trailing(uniforms[-1])))
  # A day that would fall below `least` is made up by the others.
  excess <- pmax(total * weights / sum(weights) - least, 0)
  least + excess * max(total - days * least, 0) / max(sum(excess), .Machine$double.xmin)
}

# The season of each month, with the mean and the Cholesky factor of each kernel of shares.
monthly_seasons <- function(seasons) {
  by_month <- vector("list", 12)
  for (season in seasons) {
    for (k in seq_along(season$totals$shares)) {
      kernel <- season$totals$shares[[k]]
      kernel$mean <- colMeans(kernel$ratios)
      kernel$root <- chol(kernel$covariance)
      season$totals$shares[[k]] <- kernel
    }
    by_month[season$months] <- list(season)
  }
  by_month
}

simulate_nss <- function(parameters, days, covariates, noise) {
  seasons <- monthly_seasons(parameters$seasons)
  least <- parameters$least
  month <- days$month
  count <- length(month)
  lead <- max(vapply(seasons, function(season) length(season$wet$marginal), numeric(1)))
  uniforms <- c(rep(1 / 3, lead), noise)
  rain <- numeric(count + lead)

  day <- 1
  wet <- 0
  while (day <= count) {
    dry <- draw_length(seasons[[month[day]]]$dry, wet, uniforms[day])
    day <- day + dry
    if (day > count) break
    season <- seasons[[month[day]]]
    wet <- draw_length(season$wet, dry, uniforms[day])
    if (is.null(season$totals)) {
      for (today in day:min(day + wet - 1, count)) {
        rain[today] <- draw_amount(seasons[[month[today]]]$daily, least, trailing(uniforms[today]))
      }
    } else {
      spell <- day:(day + wet - 1)
      rain[spell] <- disaggregate(season, least, uniforms[spell])
    }
    day <- day + wet
  }

  # The spells go on unseen through a month whose probability of rain is fixed.
  for (today in which(!is.na(parameters$fixed_wet_probability[month]))) {
    scaled <- trailing(uniforms[today]) / parameters$fixed_wet_probability[month[today]]
    daily <- seasons[[month[today]]]$daily
    rain[today] <- if (scaled < 1) draw_amount(daily, least, scaled) else 0
  }
  rain[seq_len(count)]
}

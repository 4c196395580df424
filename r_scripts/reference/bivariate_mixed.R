# The generators BMC-H, BMC-G and CMC-H of Li, Singh and Mishra (2013), a day at a time.
# Each day has one uniform p. Where the paper draws until an amount is below the cap, the
# probability is scaled by that of being below it, which gives the same law.

# A margin's density (eq. 6), CDF (eq. 7) and quantile function (eq. 8, corrected).
heg_margin <- function(mu, kappa, sigma) {
  theta <- -mu * log(mu / sigma)
  z <- 2 - mu / sigma
  gp_hazard <- function(x) {
    if (kappa > 0) log1p(kappa * (x - theta) / sigma) / kappa else (x - theta) / sigma
  }
  list(
    density = function(x) {
      if (x <= theta) exp(-x / mu) / mu / z else exp(-(1 + kappa) * gp_hazard(x)) / sigma / z
    },
    cdf = function(x) if (x <= theta) -expm1(-x / mu) / z else 1 - exp(-gp_hazard(x)) / z,
    quantile = function(p) {
      if (p <= (z - 1) / z) {
        return(-mu * log1p(-p * z))
      }
      hazard <- -log(z * (1 - p))
      theta + sigma * (if (kappa > 0) expm1(kappa * hazard) / kappa else hazard)
    }
  )
}

gamma_margin <- function(shape, scale) {
  list(
    density = function(x) dgamma(x, shape, scale = scale),
    cdf = function(x) pgamma(x, shape, scale = scale),
    quantile = function(p) qgamma(p, shape, scale = scale)
  )
}

margin_of <- function(fit) {
  do.call(if (fit$family == "heg") heg_margin else gamma_margin, as.list(fit$parameters))
}

# c1(u, v), the derivative in u of each copula of Table 1.
copula_conditional <- function(family, theta, df) {
  nelsen <- function(power) {
    function(u, v) {
      x <- u^-power - 1
      z <- (x^theta + (v^-power - 1)^theta)^(1 / theta)
      ((1 + x) / (1 + z))^(1 + 1 / power) * (x / z)^(theta - 1)
    }
  }
  switch(family,
    independence = function(u, v) v,
    clayton = function(u, v) (1 + u^theta * (v^-theta - 1))^(-1 - 1 / theta),
    frank = function(u, v) {
      exp(-theta * u) * expm1(-theta * v) / (expm1(-theta) + expm1(-theta * u) * expm1(-theta * v))
    },
    gumbel = function(u, v) {
      z <- ((-log(u))^theta + (-log(v))^theta)^(1 / theta)
      exp(-z) / u * (-log(u) / z)^(theta - 1)
    },
    a12 = nelsen(1),
    a14 = nelsen(1 / theta),
    fgm = function(u, v) v * (1 + theta * (1 - 2 * u) * (1 - v)),
    joe = function(u, v) {
      b <- (1 - v)^theta
      (1 - b) * (1 + b / (1 - u)^theta - b)^(1 / theta - 1)
    },
    gaussian = function(u, v) pnorm((qnorm(v) - theta * qnorm(u)) / sqrt(1 - theta^2)),
    student = function(u, v) {
      x <- qt(u, df)
      pt((qt(v, df) - theta * x) / sqrt((df + x^2) * (1 - theta^2) / (df + 1)), df + 1)
    }
  )
}

# Its inverse in v: in closed form where there is one, and else by root finding.
copula_inverse <- function(family, theta, df, c1) {
  switch(family,
    independence = function(u, p) p,
    clayton = function(u, p) (1 + u^-theta * (p^(-theta / (1 + theta)) - 1))^(-1 / theta),
    frank = function(u, p) -log1p(p * expm1(-theta) / (p + (1 - p) * exp(-theta * u))) / theta,
    fgm = function(u, p) {
      a <- theta * (1 - 2 * u)
      2 * p / (1 + a + sqrt((1 + a)^2 - 4 * a * p))
    },
    gaussian = function(u, p) pnorm(theta * qnorm(u) + sqrt(1 - theta^2) * qnorm(p)),
    student = function(u, p) {
      x <- qt(u, df)
      pt(theta * x + qt(p, df + 1) * sqrt((df + x^2) * (1 - theta^2) / (df + 1)), df)
    },
    function(u, p) {
      uniroot(function(v) c1(u, v) - p, c(0, 1), f.lower = -p, f.upper = 1 - p, tol = 1e-13)$root
    }
  )
}

# A rotated copula is that of 1 - U, of 1 - V, or of both.
copula_of <- function(copula) {
  family <- gsub("survival-|-90|-270", "", copula$family)
  c1 <- copula_conditional(family, copula$parameters[1], copula$parameters[2])
  inverse <- copula_inverse(family, copula$parameters[1], copula$parameters[2], c1)
  flip_u <- grepl("survival-|-90", copula$family)
  flip_v <- grepl("survival-|-270", copula$family)
  rotated <- function(f) {
    function(u, v) {
      if (flip_u) u <- 1 - u
      if (flip_v) 1 - f(u, 1 - v) else f(u, v)
    }
  }
  list(c1 = rotated(c1), inverse = rotated(inverse))
}

# Algorithm 2, with the cap of section 4.1. x and y are excesses over the least wet amount.
simulate_bmc <- function(parameters, days, covariates, noise) {
  months <- lapply(1:12, function(month) {
    fit <- parameters$months[[month]]
    m <- lapply(fit[c("x_alone", "y_alone", "x_both", "y_both")], margin_of)
    most <- parameters$caps[month] - parameters$least
    c(m, list(
      copula = copula_of(fit$chosen$copula),
      p01 = parameters$transitions$wet[month, 1], p11 = parameters$transitions$wet[month, 2],
      p_up1 = m$y_alone$cdf(most), p_up2 = m$y_both$cdf(most)
    ))
  })
  rain <- numeric(length(days$month))
  x <- 0
  for (t in seq_along(rain)) {
    m <- months[[days$month[t]]]
    p <- noise[t, 1]
    y <- 0
    if (x == 0) {
      if (p >= 1 - m$p01) y <- m$y_alone$quantile((p - (1 - m$p01)) / m$p01 * m$p_up1) # eq. 14
    } else {
      dry <- (1 - m$p11) * m$x_alone$density(x)
      wet <- m$p11 * m$x_both$density(x)
      level <- ((dry + wet) * p - dry) / wet
      if (level > 0) {
        u <- m$x_both$cdf(x)
        y <- m$y_both$quantile(m$copula$inverse(u, level * m$copula$c1(u, m$p_up2))) # eq. 15
      }
    }
    if (y > 0) rain[t] <- parameters$least + y
    x <- y
  }
  rain
}

# Section 4.5.
simulate_cmc <- function(parameters, days, covariates, noise) {
  margins <- lapply(parameters$margins, margin_of)
  p_up <- mapply(function(m, cap) m$cdf(cap - parameters$least), margins, parameters$caps)
  rain <- numeric(length(days$month))
  wet <- FALSE
  for (t in seq_along(rain)) {
    month <- days$month[t]
    chance <- parameters$transitions$wet[month, 1 + wet]
    wet <- noise[t, 1] >= 1 - chance
    if (wet) {
      level <- (noise[t, 1] - (1 - chance)) / chance
      rain[t] <- parameters$least + margins[[month]]$quantile(level * p_up[month])
    }
  }
  rain
}

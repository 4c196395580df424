# The semiparametric Markov chain generator of Li, Singh and Mishra (2013, Appendix C), a day at a
# time. The day's first uniform decides whether it is wet and picks a kernel. The second perturbs.

# The paper draws until the amount is wet. Inverting the cut-off Gaussian gives the same law.
perturbed <- function(centre, spread, least, p) {
  above <- max((1 - p) * pnorm(least, centre, spread, lower.tail = FALSE), 1e-300)
  max(qnorm(above, centre, spread, lower.tail = FALSE), least)
}

# Eq. C2. The pairs are in rising order of their first day.
after_wet <- function(m, before, least, p, q) {
  s <- m$covariance
  logs <- -(before - m$yesterday)^2 / (2 * m$factor^2 * s[1, 1])
  weights <- cumsum(exp(logs - max(logs)))
  picked <- which(weights > p * weights[length(weights)])[1]
  # Pairs with the same first day weigh the same. q picks among them, and what it has left is used.
  tied <- which(m$yesterday == m$yesterday[picked])
  place <- q * length(tied)
  i <- tied[floor(place) + 1]
  centre <- m$today[i] + (before - m$yesterday[i]) * s[1, 2] / s[1, 1]
  perturbed(centre, m$factor * sqrt(s[2, 2] - s[1, 2]^2 / s[1, 1]), least, place - floor(place))
}

simulate_smc <- function(parameters, days, covariates, noise) {
  rain <- numeric(length(days$month))
  before <- 0
  for (t in seq_along(rain)) {
    m <- parameters$months[[days$month[t]]]
    chance <- parameters$transitions$wet[days$month[t], 1 + (before > 0)]
    if (noise[t, 1] >= 1 - chance) {
      p <- (noise[t, 1] - (1 - chance)) / chance
      rain[t] <- if (before > 0) {
        after_wet(m, before, parameters$least, p, noise[t, 2])
      } else {
        centre <- m$first[floor(p * length(m$first)) + 1] # eq. C1
        perturbed(centre, m$bandwidth, parameters$least, noise[t, 2])
      }
    }
    before <- rain[t]
  }
  rain
}

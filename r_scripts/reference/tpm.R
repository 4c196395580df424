# The transition probability matrix generator of Li, Singh and Mishra (2013, Appendix B), a day at
# a time. The day's uniform picks its state, and then its place within that state.

simulate_tpm <- function(parameters, days, covariates, noise) {
  rain <- numeric(length(days$month))
  state <- 1
  for (t in seq_along(rain)) {
    m <- parameters$months[[days$month[t]]]
    last <- nrow(m$probabilities)
    # A state that this month lacks counts as its last.
    chances <- m$probabilities[min(state, last), ]
    below <- cumsum(chances)
    state <- min(sum(below <= noise[t, 1]) + 1, last)
    if (state > 1) {
      level <- (noise[t, 1] - below[state - 1]) / chances[state]
      rain[t] <- m$bounds[state - 1] + if (state < last) {
        level * (m$bounds[state] - m$bounds[state - 1])
      } else {
        qgamma(level, m$last$parameters[1], scale = m$last$parameters[2])
      }
    }
  }
  rain
}

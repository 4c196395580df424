# Tests for a step or a trend in a yearly series, by the package trend.

# `series` has no gaps. The place of a step is the number of values before it.
change_tests <- function(series) {
  # snh.test draws its chance at random, which would move the session's seed, so it gets no draws.
  normal <- trend::snh.test(series, m = 0)
  ranks <- trend::pettitt.test(series)
  monotone <- trend::mk.test(series)
  list(
    snht = unname(normal$statistic),
    snht_place = unname(normal$estimate[1]),
    pettitt = unname(ranks$statistic),
    pettitt_place = unname(ranks$estimate[1]),
    pettitt_chance = ranks$p.value,
    kendall = unname(monotone$statistic),
    kendall_chance = monotone$p.value
  )
}

# Rscript count_peers.R IN.csv OUT.csv: each method's evidence of an outbreak, for the weeks marked `judged`.
suppressMessages(library(surveillance))
paths <- commandArgs(trailingOnly = TRUE)
weeks <- read.csv(paths[1])

judge <- function(one) {
  range <- which(one$judged == 1)
  counts <- sts(observed = matrix(one$count), frequency = 52)
  farrington <- suppressWarnings(farringtonFlexible(counts, list(
    range = range, b = 5, w = 3, noPeriods = 10, weightsThreshold = 2.58, pastWeeksNotIncluded = 26,
    pThresholdTrend = 1, thresholdMethod = "nbPlugin", alpha = 0.01, limit54 = c(0, 4)
  )))
  chances <- control(farrington)$pvalue[, 1]
  # The chart starts with the monitored year, and never restarts, so that any limit can be laid on it afterwards.
  year <- one$start[1]:nrow(one)
  chart <- suppressWarnings(glrnb(counts, list(
    range = year, c.ARL = 1e9, mu0 = list(S = 1, trend = FALSE, refit = FALSE), alpha = NULL, M = 12, ret = "value"
  )))
  data.frame(
    id = one$id[1],
    farringtonFlexible = ifelse(is.na(chances), -Inf, qnorm(chances, lower.tail = FALSE)),
    glrnb = sqrt(2 * pmax(upperbound(chart)[match(range, year), 1], 0))
  )
}

write.csv(do.call(rbind, lapply(split(weeks, weeks$id), judge)), paths[2], row.names = FALSE)

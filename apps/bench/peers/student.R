# The bootstrap LR test of U2 as an R user would write it. Prints the seconds taken, the statistic and the p-value.
library(survival)
arguments <- commandArgs(TRUE)
crime <- read.csv(arguments[1])
replicates <- as.integer(arguments[2])
fits <- function(z) {
  crime$z <- z
  list(
    full = survreg(Surv(z) ~ M + Ed + Po1 + U2 + Ineq + Prob, crime, dist = "t", parms = 4),
    null = survreg(Surv(z) ~ M + Ed + Po1 + Ineq + Prob, crime, dist = "t", parms = 4)
  )
}
ratio <- function(both) 2 * (both$full$loglik[2] - both$null$loglik[2])
observed <- fits(log(crime$y))
centre <- predict(observed$null, crime)
set.seed(1)
seconds <- system.time(
  simulated <- replicate(replicates, ratio(suppressWarnings(fits(centre + observed$null$scale * rt(nrow(crime), 4)))))
)[["elapsed"]]
cat(sprintf("%.15g", c(seconds, ratio(observed), (1 + sum(simulated >= ratio(observed))) / (replicates + 1))))

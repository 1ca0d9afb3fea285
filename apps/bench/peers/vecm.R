# The bootstrap LR test on beta as an R user would write it with urca. Only the fits are timed, not the making of the
# samples. Prints the seconds taken, the statistic and the p-value.
suppressPackageStartupMessages(library(urca))
arguments <- commandArgs(TRUE)
money <- as.matrix(read.csv(arguments[1])[c("LRM", "LRY", "IBO", "IDE")])
replicates <- as.integer(arguments[2])
allowed <- cbind(c(1, -1, 0, 0, 0), c(0, 0, 1, -1, 0), c(0, 0, 0, 0, 1))
test <- function(y) blrtest(ca.jo(y, ecdet = "const", K = 2, season = 4, spec = "transitory"), allowed, r = 1)
observed <- test(money)
beta <- observed@V[, 1]
seasons <- outer(seq_len(nrow(money)) %% 4, 1:3, "==") - 1 / 4
regressors <- function(y, t) c(sum(beta * c(y[t - 1, ], 1)), y[t - 1, ] - y[t - 2, ], seasons[t, ])
dates <- 3:nrow(money)
null <- lm.fit(t(sapply(dates, regressors, y = money)), diff(money)[dates - 1, ])
errors <- scale(null$residuals, scale = FALSE)
set.seed(1)
samples <- replicate(replicates, simplify = FALSE, {
  y <- money
  for (t in dates) y[t, ] <- y[t - 1, ] + regressors(y, t) %*% null$coefficients + errors[sample(length(dates), 1), ]
  y
})
seconds <- system.time(simulated <- sapply(samples, function(y) test(y)@teststat))[["elapsed"]]
cat(sprintf("%.15g", c(seconds, observed@teststat, (1 + sum(simulated >= observed@teststat)) / (replicates + 1))))

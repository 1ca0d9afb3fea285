# Simulates censored samples and fits their median regressions, as each step of indirect inference does.
# Prints the seconds for one sample, then the mean coefficients.
suppressMessages(library(quantreg))
arguments <- commandArgs(TRUE)
mroz <- read.csv(arguments[1])
samples <- as.integer(arguments[2])
scale <- as.numeric(arguments[3])
beta <- as.numeric(arguments[-(1:3)])
x <- model.matrix(hours ~ ., mroz)
draws <- matrix(qnorm((seq_len(nrow(x) * samples) * (sqrt(5) - 1) / 2) %% 1), nrow(x))
index <- drop(x %*% beta)
binding <- function() rowMeans(apply(draws, 2, function(z) rq.fit.br(x, pmax(0, index + scale * z))$coefficients))
seconds <- suppressWarnings(replicate(9, system.time(binding(), gcFirst = FALSE)[["elapsed"]]))
cat(sprintf("%.15g", c(median(seconds) / samples, suppressWarnings(binding()))))

# Prints the seconds for one log-likelihood, and its value. R has no exact diffuse start, so it starts from the first value.
arguments <- commandArgs(TRUE)
y <- as.numeric(read.csv(arguments[1])$volume)
calls <- as.integer(arguments[2])
rest <- y[-1]
model <- list(T = matrix(1), Z = 1, h = 15099, V = matrix(1469.1), a = y[1], P = matrix(0), Pn = matrix(15099 + 1469.1))
seconds <- median(replicate(5, system.time(for (call in seq_len(calls)) KalmanLike(rest, model))[["elapsed"]]))
value <- KalmanLike(rest, model)
logLik <- -(length(y) * log(2 * pi) + length(rest) * (2 * value$Lik - log(value$s2) + value$s2)) / 2
cat(sprintf("%.15g", c(seconds / calls, logLik)))

# Fits a logistic regression to pseudo-values, as each step of the iterative bootstrap does for every simulated sample.
# Prints the seconds for one fit, then the coefficients.
arguments <- as.integer(commandArgs(TRUE))
n <- arguments[1]
p <- arguments[2]
u <- numeric(n * p)
state <- 1
for (k in seq_along(u)) {
  state <- (48271 * state) %% 2147483647
  u[k] <- state / 2147483647
}
u <- matrix(u, n)
x <- cbind(1, qnorm(u[, -1]) * 4 / sqrt(n))
y <- u[, 1] < plogis(drop(x[, 2:5] %*% c(5, 5, -7, -7)))
fit <- function(...) glm.fit(x, 0.05 + 0.9 * y, family = quasibinomial(), ...)$coefficients
seconds <- replicate(5, system.time(fit(), gcFirst = FALSE)[["elapsed"]])
cat(sprintf("%.15g", c(median(seconds), fit(control = list(epsilon = 1e-13)))))

# Writes test-fixtures/reference/discrete.json. Run it from the repository's root.
p <- c(1e-30, 1e-6, 0.013, 0.31, 0.62, 0.977, 1 - 1e-6, 1 - 1e-11)
entry <- function(law, parameters, suffix, ...) {
  call <- function(prefix, x, ...) get(paste0(prefix, suffix))(x, ...)
  # R's lower-tail quantile is fuzzed by more than the steps of a far upper tail. Adding 0 removes a negative zero.
  k <- ifelse(p < 0.5, call("q", p, ...), call("q", 1 - p, ..., lower.tail = FALSE)) + 0
  list(
    law = law, parameters = I(parameters), p = p, k = k, logMass = call("d", k, ..., log = TRUE),
    cdf = call("p", k, ...), upperTail = call("p", k, ..., lower.tail = FALSE)
  )
}
entries <- c(
  lapply(c(0.02, 3.5, 140, 2000, 1e7), function(m) entry("poisson", m, "pois", m)),
  lapply(list(c(1, 0.3), c(20, 0.9), c(140, 0.999), c(5000, 0.4)), function(a) entry("binomial", a, "binom", a[1], a[2])),
  lapply(list(c(3, 0.2), c(40, 2.43), c(900, 0.7), c(5, 1e4)), function(a) entry("negativeBinomial", a, "nbinom", mu = a[1], size = a[2]))
)
jsonlite::write_json(entries, "test-fixtures/reference/discrete.json", digits = NA, auto_unbox = TRUE)

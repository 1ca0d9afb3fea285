# Writes test-fixtures/reference/distributions.json. Run from the repository's root: Rscript scripts/reference/distributions.R
ps <- c(1e-300, 1e-100, 1e-20, 1e-5, 0.025, 0.3, 0.6)
laws <- c(
  list(list("normal", "norm", c())),
  lapply(c(0.5, 1, 2, 7, 50, 1000, 1e6), function(df) list("chiSquare", "chisq", df)),
  lapply(c(1, 2.5, 4, 31, 500, 1e5), function(df) list("student", "t", df)),
  lapply(list(c(1, 31), c(3, 5), c(12.5, 40.2), c(200, 1000), c(2, 1e5)), function(df) list("fisher", "f", df)),
  lapply(list(c(0.5, 0.5), c(2, 30), c(300, 150)), function(ab) list("beta", "beta", ab))
)
cases <- lapply(laws, function(law) {
  at <- function(prefix, x, lower) do.call(paste0(prefix, law[[2]]), c(list(x), as.list(law[[3]]), lower.tail = lower))
  side <- function(lower) {
    x <- suppressWarnings(at("q", ps, lower))
    # The tail is taken at the quantile, since R's tails are more accurate than its quantiles.
    p <- at("p", x, lower)
    keep <- is.finite(x) & abs(x) > 1e-300 & p > 1e-305 & p < 1
    cbind(x, p)[keep, , drop = FALSE]
  }
  list(law = law[[1]], parameters = I(as.numeric(law[[3]])), lower = side(TRUE), upper = side(FALSE))
})
x <- c(1e-8, 0.1, 0.9, 1.5, 3, 11.9, 12.1, 250, 1e9)
out <- list(origin = R.version.string, cases = cases, special = cbind(x, lgamma(x), digamma(x), trigamma(x), psigamma(x, 2), lbeta(x, 2.5)))
rows <- function(m) structure(paste0("[", paste0("[", apply(m, 1, function(r) paste(sprintf("%.17g", r), collapse = ",")), "]", collapse = ","), "]"), class = "json")
writeLines(jsonlite::toJSON(rapply(out, rows, "matrix", how = "replace"), auto_unbox = TRUE, json_verbatim = TRUE), "test-fixtures/reference/distributions.json")

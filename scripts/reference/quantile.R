# Rscript scripts/reference/quantile.R > test-fixtures/reference/quantile.json
suppressMessages(library(quantreg))
crime <- read.csv("test-fixtures/us-crime.csv")
mroz <- read.csv("test-fixtures/mroz-hours.csv")
working <- mroz[mroz$hours > 0, ]

describe <- function(fit) {
  errors <- function(se) unname(suppressWarnings(summary(fit, se = se))$coefficients[, 2])
  # The loss that rq stores leaves out the weights.
  loss <- sum((if (length(fit$weights)) fit$weights else 1) * resid(fit) * (fit$tau - (resid(fit) < 0)))
  list(coefficients = unname(coef(fit)), loss = loss, nid = errors("nid"), iid = errors("iid"), kernel = errors("ker"))
}
test <- function(...) {
  row <- suppressWarnings(anova(...))$table
  list(statistic = row$Tn[1], pValue = row$pvalue[1])
}
full <- rq(y ~ Ed + Po1 + Ineq + U2, 0.4, crime)
small <- rq(y ~ Po1 + Ineq, 0.4, crime)
# Without interpolation rq gives the two steps of the statistic on either side of each limit.
steps <- rq(y ~ Ed + Po1 + Ineq + U2, 0.4, crime, ci = TRUE, alpha = 0.1, interp = FALSE)$coefficients

cat(jsonlite::toJSON(list(
  origin = paste("quantreg", packageVersion("quantreg")),
  crime = describe(full),
  weighted = describe(rq(y ~ Ed + Po1 + Ineq + U2, 0.4, crime, weights = Pop)),
  working = describe(rq(hours ~ ., 0.9, working)),
  wald = test(full, small, test = "Wald"),
  rank = test(full, small, test = "rank", score = "tau"),
  equalSlopes = test(rq(hours ~ nwifeinc + age, 0.25, working), rq(hours ~ nwifeinc + age, 0.75, working)),
  rankSteps = unname(steps[, -1])
), digits = NA, auto_unbox = TRUE), "\n")

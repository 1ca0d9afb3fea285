# Writes test-fixtures/reference/glm.json. Run it from the repository's root.
read <- function(name) {
  d <- read.csv(sprintf("test-fixtures/%s.csv", name))
  d$w <- rep_len(c(1, 2, 3, 0, 1), nrow(d))
  d$v <- rep_len(c(0.5, 1, 2.25), nrow(d))
  d
}
control <- glm.control(epsilon = 1e-14, maxit = 500)
entry <- function(name, formula, family, link, weights = NULL, start = NULL) {
  d <- read(name)
  d$prior <- if (is.null(weights)) 1 else eval(str2lang(weights), d)
  model <- as.formula(formula)
  fit <- if (family == "negative-binomial") {
    do.call(MASS::glm.nb, list(model, d, weights = quote(prior), link = link, control = control))
  } else {
    law <- switch(family, binomial = binomial(link), poisson = poisson(link), gamma = Gamma(link), MASS::negative.binomial(2))
    glm(model, law, d, weights = prior, control = control, start = start)
  }
  dispersion <- if (family != "gamma") 1
  table <- coef(summary(fit, dispersion = dispersion))
  used <- d$prior > 0
  new <- predict(fit, d[1:3, ], type = "response", se.fit = TRUE, dispersion = dispersion)
  Filter(Negate(is.null), list(
    data = name, options = Filter(Negate(is.null), list(formula = formula, family = family, link = link, weights = weights)),
    terms = rownames(table), estimate = table[, 1], stdError = table[, 2],
    deviance = fit$deviance, nullDeviance = fit$null.deviance, dfResidual = fit$df.residual,
    aic = if (family != "gamma") fit$aic, theta = fit$theta,
    # glm.nb takes this one step before its last, so its own value has only five digits.
    thetaStdError = if (!is.null(fit$theta)) {
      attr(MASS::theta.ml(fit$y, fitted(fit), sum(d$prior), d$prior, limit = 50, eps = 1e-11), "SE")
    },
    shape = if (family == "gamma") MASS::gamma.shape(fit, it.lim = 50, eps.max = 1e-10)$alpha,
    pearson = head(residuals(fit, "pearson")[used], 5), residuals = head(residuals(fit)[used], 5),
    leverage = head(hatvalues(fit), 5), predicted = new$fit, predictedError = new$se.fit
  ))
}
nodal <- "r ~ aged + stage + xray + acid"
ships <- "incidents ~ type + factor(year) + offset(log(service))"
fat <- "DEXfat ~ hipcirc + anthro3a"
firms <- "interlocks ~ log_assets + us"
entries <- suppressWarnings(c(
  lapply(c("logit", "probit", "cloglog", "cauchit"), function(link) entry("nodal-involvement", nodal, "binomial", link)),
  lapply(c("inverse", "log", "identity"), function(link) entry("bodyfat-dxa", fat, "gamma", link)),
  lapply(c("log", "sqrt", "identity"), function(link) entry("weevil-progeny", "progeny ~ extract", "poisson", link)),
  list(
    entry("nodal-involvement", nodal, "binomial", "logit", "w"),
    entry("weevil-progeny", "cbind(progeny, 50 - progeny) ~ extract", "binomial", "logit"),
    entry("weevil-progeny", "cbind(progeny, 50 - progeny) ~ extract", "binomial", "log", start = c(-1, 0, 0, -1)),
    entry("weevil-progeny", "cbind(progeny, 50 - progeny) ~ extract", "binomial", "probit", "w"),
    entry("ship-damage", "I(incidents / service) ~ type", "binomial", "cloglog", "service"),
    entry("ship-damage", ships, "poisson", "log"),
    entry("ship-damage", ships, "poisson", "log", "v"),
    entry("bodyfat-dxa", fat, "gamma", "log", "v"),
    entry("interlocks", firms, "negative-binomial", "log"),
    entry("interlocks", firms, "negative-binomial", "log", "v"),
    entry("interlocks", firms, "negative-binomial(2)", "log", "w"),
    entry("weevil-progeny", "progeny ~ extract", "negative-binomial", "sqrt"),
    entry("ship-damage", "incidents ~ factor(period) + offset(log(service))", "negative-binomial", "log")
  )
))
jsonlite::write_json(entries, "test-fixtures/reference/glm.json", digits = I(11), auto_unbox = TRUE)

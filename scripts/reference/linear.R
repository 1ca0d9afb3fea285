# Writes test-fixtures/reference/linear.json. Run from the repository's root: Rscript scripts/reference/linear.R
library(sandwich)
crime <- read.csv("test-fixtures/us-crime.csv")
penguins <- read.csv("test-fixtures/penguins.csv", na.strings = c("", "NA"))
fit <- lm(y ~ ., crime)
small <- lm(log(y) ~ Ed + Po1 + Ineq, crime)
group <- floor(crime$Time / 3)
types <- c("HC0", "HC1", "HC2", "HC3")
formulas <- c("species * sex", "0 + species + sex", "species:sex - 1", "species/bill_length_mm", "(species + sex + bill_depth_mm)^2 - species:sex",
  "bill_length_mm:species", "log(bill_length_mm + 1) + I(bill_depth_mm^2) + factor(floor(flipper_length_mm/20))", "sex * I(bill_length_mm > 44) + scale(bill_depth_mm)", "0 + bill_depth_mm + sex")
out <- list(
  origin = paste(R.version.string, "with sandwich", packageVersion("sandwich")),
  coefficients = unname(coef(summary(fit))), intervals = unname(confint(fit)),
  summary = list(rSquared = summary(fit)$r.squared, adjustedRSquared = summary(fit)$adj.r.squared, logLik = as.numeric(logLik(fit)), aic = AIC(fit), bic = BIC(fit)),
  standardised = unname(rstandard(fit)),
  joint = unname(unlist(anova(lm(y ~ . - Po1 - Po2 - U1 - U2 + I(Po1 + Po2) + offset(2 * U2), crime), fit)[2, c("F", "Pr(>F)")])),
  robust = sapply(types, function(type) unname(sqrt(diag(vcovHC(small, type)))), simplify = FALSE),
  cluster = sapply(types, function(type) unname(sqrt(diag(vcovCL(small, group, type, cadjust = type != "HC0")))), simplify = FALSE),
  predictions = unname(predict(small, data.frame(Ed = c(100, 120), Po1 = c(60, 90), Ineq = c(200, 150)), interval = "confidence")),
  designs = lapply(formulas, function(right) {
    x <- model.matrix(as.formula(paste("body_mass_g ~", right)), penguins)
    list(formula = paste("body_mass_g ~", right), names = colnames(x), sums = unname(colSums(abs(x))))
  })
)
jsonlite::write_json(out, "test-fixtures/reference/linear.json", auto_unbox = TRUE, digits = NA)

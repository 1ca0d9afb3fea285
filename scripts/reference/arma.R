# Writes test-fixtures/reference/arma.json: exact ARIMA fits and forecasts by R. Run it from the repository's root.
read <- function(name) read.csv(file.path("test-fixtures", paste0(name, ".csv")))
nile <- read("nile")
hormone <- read("luteinizing-hormone")$lh
airline <- log(read("airline-passengers")$passengers)
gapped <- replace(airline, c(30:33, 100), NA)
case <- function(x, ..., future = NULL) {
  # A large kappa brings R's approximate diffuse start close to the exact one.
  fit <- do.call(arima, list(x, ..., method = "ML", kappa = 1e9, optim.control = list(reltol = 1e-14, maxit = 2000)))
  ahead <- predict(fit, n.ahead = 3, newxreg = future)
  list(
    estimates = unname(c(coef(fit), fit$sigma2)), stdErrors = unname(sqrt(diag(fit$var.coef))),
    logLik = fit$loglik, aic = fit$aic, forecasts = c(ahead$pred), forecastErrors = c(ahead$se)
  )
}
yearly <- function(order) list(order = order, period = 12)
cases <- list(
  hormone = case(hormone, order = c(1, 0, 1)),
  hormoneAr3 = case(hormone, order = c(3, 0, 0)),
  airline = case(airline, order = c(0, 1, 1), seasonal = yearly(c(0, 1, 1))),
  seasonalAr = case(airline, order = c(2, 1, 0), seasonal = yearly(c(1, 1, 0))),
  gapped = case(gapped, order = c(0, 1, 1), seasonal = yearly(c(0, 1, 1))),
  regression = case(nile$volume, order = c(1, 0, 0), xreg = cbind(nile$year, nile$year > 1898), future = cbind(1971:1973, 1)),
  drift = case(airline, order = c(1, 1, 0), xreg = 1:144, future = 145:147)
)
jsonlite::write_json(cases, "test-fixtures/reference/arma.json", digits = NA, auto_unbox = TRUE)

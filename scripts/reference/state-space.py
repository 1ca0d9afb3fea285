# Writes test-fixtures/reference/state-space-fits.json: fits by statsmodels. Run it from the repository's root.
import json
import warnings

import numpy as np
import statsmodels.api as sm

warnings.simplefilter("ignore")
read = lambda name: np.genfromtxt(f"test-fixtures/{name}.csv", delimiter=",", names=True)
gas = 100 * np.log(read("uk-gas")["gas"])
macro = read("us-gdp-consumption")
growth = 100 * np.diff(np.log(np.c_[macro["realgdp"], macro["realcons"]]), axis=0)
nile = read("nile")


def case(model):
    fit = model.fit(disp=0, maxiter=2000)
    for _ in range(3):
        fit = model.fit(fit.params, method="nm", disp=0, maxiter=20000, xtol=1e-9, ftol=1e-12)
    return {"parameters": dict(zip(model.param_names, fit.params)), "logLik": fit.llf}, fit


def structural(y, **options):
    result, fit = case(sm.tsa.UnobservedComponents(y, use_exact_diffuse=True, **options))
    result["level"] = list(fit.level.smoothed[[0, 50]])
    if "freq_seasonal" in options:
        wave = fit.freq_seasonal[0]
        result["seasonal"] = [wave.smoothed[50], fit.smoothed_state_cov[2::2, 2::2, 50].sum() ** 0.5]
    return result


airline = 100 * np.log(read("airline-passengers")["passengers"])
cases = {
    "dummy": structural(gas, level="lltrend", seasonal=4),
    "trigonometric": structural(airline, level="rwdrift", freq_seasonal=[{"period": 12, "harmonics": 4}]),
    "regression": structural(nile["volume"] / 100, level="llevel", exog=np.cos(nile["year"])),
    "varma": case(sm.tsa.VARMAX(growth, order=(1, 0)))[0],
    "vma": case(sm.tsa.VARMAX(growth, order=(0, 1)))[0],
    "factor": case(sm.tsa.DynamicFactor(growth, k_factors=1, factor_order=1, exog=np.ones(len(growth))))[0],
}
json.dump(cases, open("test-fixtures/reference/state-space-fits.json", "w"))

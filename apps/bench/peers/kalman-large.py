# Prints the seconds for one log-likelihood, and its value.
import sys
import timeit

import numpy as np
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

series, states, dates = map(int, sys.argv[1:])
products = lambda rows, columns: np.outer(np.arange(1, rows + 1), np.arange(1, columns + 1))
model = KalmanFilter(series, states)
model.bind(np.sin(products(dates, series)))
model["design"] = np.cos(products(series, states))
model["obs_cov"] = np.eye(series)
model["transition"] = 0.5 * np.eye(states) + 0.2 * (np.eye(states, k=1) + np.eye(states, k=-1))
model["selection"] = model["state_cov"] = np.eye(states)
model.initialize_stationary()
value = model.loglike()
print(np.median(timeit.repeat(model.loglike, number=10, repeat=7)) / 10, repr(value))

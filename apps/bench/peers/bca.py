# SciPy's BCa interval of a mean. Prints the median seconds of three runs, the limits and the standard error.
import sys
import time

import numpy as np
from scipy import stats

returns = np.loadtxt(sys.argv[1], skiprows=1)
seconds = []
for run in range(3):
    start = time.perf_counter()
    result = stats.bootstrap(
        (returns,), np.mean, n_resamples=int(sys.argv[2]), method="BCa", random_state=np.random.default_rng(run)
    )
    seconds.append(time.perf_counter() - start)
print(np.median(seconds), *result.confidence_interval, result.standard_error)

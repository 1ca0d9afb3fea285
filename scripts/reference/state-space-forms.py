# Writes test-fixtures/reference/state-space-forms.json, for the files in test-fixtures/forms at their starting values.
# Each model's own equations are run forward on unit shocks, with no state-space form. Run it from the repository's root.
import json

import numpy as np
from scipy import linalg, stats
import statsmodels.api as sm

macro = np.genfromtxt("test-fixtures/us-gdp-consumption.csv", delimiter=",", names=True)
growth = 100 * np.diff(np.log(np.c_[macro["realgdp"], macro["realcons"]]), axis=0)
MEAN, STEPS, A = np.array([0.78, 0.84]), 900, np.array


def recursion(ar, inputs):
    """x[t] = sum of ar[j] x[t-1-j] + inputs[t]."""
    x = inputs.copy()
    for t in range(len(x)):
        for j, coefficient in enumerate(ar[:t]):
            x[t] += A(coefficient) @ x[t - 1 - j]
    return x


def pulse(impact):
    return A([impact if t == 0 else 0 * impact for t in range(STEPS)], float)


def lag(x, k=1):
    return np.concatenate([0 * x[:k], x[:-k]])


def cross(left, right, sigma, n):
    """The covariance of two series over n dates, from their responses to the shocks."""
    at = lambda x, y, h: np.einsum("tik,kl,tjl->ij", x[h:], sigma, y[: STEPS - h], optimize=True)
    gamma = {h: at(left, right, h) if h >= 0 else at(right, left, -h).T for h in range(1 - n, n)}
    return np.block([[gamma[s - t] for t in range(n)] for s in range(n)])


def case(y, mean, response, sigma, state=None):
    n, centred = len(y), (y - mean).ravel()
    V = cross(response, response, sigma, n)
    found = {"logLik": stats.multivariate_normal.logpdf(centred, cov=V), "impact": response[0] @ np.linalg.cholesky(sigma)}
    if state is not None:
        found["smoothedAt10"] = (cross(state, response, sigma, n) @ np.linalg.solve(V, centred)).reshape(n, -1)[9]
    return found


def growth_model(psi, sigma):
    e = np.eye(3)
    x = recursion([[[0.88, 0.26], [0, 0.6]]], pulse(A([[0], [1]]) @ e[:1]))
    return case(growth, MEAN, A([[0.06, 1.67], [0.53, 0.62]]) @ x + recursion([psi * np.eye(2)], pulse(e[1:])), sigma, x)


out = {}
x = recursion([[[0.6]]], pulse(A([[0.1, 0.3]])))
out["lagged"] = case(growth, MEAN, A([[1], [0.7]]) @ lag(x) + pulse(np.eye(2)), A([[0.6, 0.3], [0.3, 0.4]]), x)
out["dsge"] = growth_model(-0.2, np.diag([0.1, 0.3, 0.2]))
out["white"] = growth_model(0, np.diag([0.1, 0.3, 0.2]))
out["correlated"] = growth_model(0, A([[0.1, 0.05, -0.04], [0.05, 0.3, 0], [-0.04, 0, 0.2]]))
f = recursion([[[0.3]], [[0.2]]], pulse(np.eye(3)[:1]))
loaded = A([[0.5], [0.5]]) @ f + A([[0.2], [0]]) @ lag(f) + pulse(np.eye(3)[1:])
out["dynamic-factor"] = case(growth, MEAN, loaded, np.diag([1, 0.3, 0.1]), f)
root, u = A([[0.7, 0], [0.4, 0.5]]), pulse(np.eye(2))
out["varma"] = case(growth, MEAN, recursion([[[0, 0.5], [0, 0.2]]], u + 0.1 * lag(u, 2)), root @ root.T)
varmax = sm.tsa.VARMAX(growth - MEAN, order=(1, 2), trend="n")
assert abs(varmax.loglike(A([0, 0.5, 0, 0.2, 0, 0, 0.1, 0, 0, 0, 0, 0.1, 0.7, 0.4, 0.5])) - out["varma"]["logLik"]) < 1e-6

# A bond's price is the risk-neutral mean of exp(-the sum of the short rates), and that sum is normal.
Q, rhoQ, cQ, ones = A([[0.09, -0.02], [-0.02, 0.16]]), A([[0.99, 0], [0.03, 0.9]]), A([0.02, 0]), np.ones(2)
reach = lambda n: sum((ones @ np.linalg.matrix_power(rhoQ, k) for k in range(n)), 0 * ones)
mean_sum = lambda n: 4 * n + sum(reach(k) @ cQ for k in range(n))
variance = lambda n: sum(reach(k) @ Q @ reach(k) for k in range(n))
intercepts = A([-1200 / n * (-mean_sum(n) / 1200 + variance(n) / 1200**2 / 2) for n in (3, 12, 60)])
loadings = A([reach(n) / n for n in (3, 12, 60)])
rho, sigma = A([[0.95, 0], [0.05, 0.8]]), linalg.block_diag(Q, 0.01 * np.eye(3))
x = recursion([rho], pulse(np.eye(5)[:2]))
yields = A([[4 + np.sin(t / 5) / i + 0.1 * np.cos(t * t * i) for i in (1, 2, 3)] for t in range(1, 41)])
out["affine"] = case(yields, intercepts, loadings @ x + pulse(np.eye(5)[2:]), sigma, x)
out["affine"].update(intercepts=intercepts, loadings=loadings)
centre = np.linalg.solve(np.eye(2) - rho, [0.01, -0.02])
out["drifting"] = case(yields, intercepts + loadings @ centre, loadings @ x + pulse(np.eye(5)[2:]), sigma)

# Footnote 9 of Komunjer and Zhu (2017), and SciPy's solution of its Riccati equation.
T, R, Z, psi = A([[0.88, 0.26], [0, 0.6]]), A([[0], [1]]), A([[0.06, 1.67], [0.53, 0.62]]), -0.2 * np.eye(2)
a, b, c, d = linalg.block_diag(T, psi), linalg.block_diag(R, np.eye(2)), np.c_[Z @ T, psi], np.c_[Z @ R, np.eye(2)]
sigma = np.diag([0.1, 0.3, 0.2])
P = linalg.solve_discrete_are(a.T, c.T, b @ sigma @ b.T, d @ sigma @ d.T, s=b @ sigma @ d.T)
F = c @ P @ c.T + d @ sigma @ d.T
out["dsge"].update(A=a, B=b, C=c, D=d, K=(a @ P @ c.T + b @ sigma @ d.T) @ np.linalg.inv(F), covariance=F[np.tril_indices(2)])
flat = {name: {key: np.ravel(value).tolist() if np.ndim(value) else value for key, value in found.items()} for name, found in out.items()}
json.dump(flat, open("test-fixtures/reference/state-space-forms.json", "w"), indent=1)

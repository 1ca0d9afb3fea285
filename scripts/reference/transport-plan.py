# Writes test-fixtures/reference/transport-plan.json with POT (Debian's python3-pot). Run it from the repository's root.
import json

import numpy as np
import ot

rng = np.random.default_rng(8)
x = rng.normal(size=(12, 3)).round(3)
y = (rng.exponential(size=(9, 3)) * [1, 2, 3] + 4).round(3)
v, w = rng.integers(1, 6, 12).astype(float), rng.integers(1, 6, 9).astype(float)
a, b, costs = v / v.sum(), w / w.sum(), ot.dist(x, y)


def outcome(plan):
    projection = plan @ y / plan.sum(axis=1)[:, None]
    return {"cost": (plan * costs).sum(), "plan": plan.ravel().tolist(), "projection": projection.T.ravel().tolist()}


def entropic(epsilon):
    return outcome(ot.sinkhorn(a, b, costs, epsilon, method="sinkhorn_log", stopThr=1e-12, numItermax=200000))


with open("test-fixtures/reference/transport-plan.json", "w") as file:
    json.dump(
        {
            "origin": f"POT {ot.__version__}",
            "from": {"x": x[:, 0].tolist(), "y": x[:, 1].tolist(), "z": x[:, 2].tolist(), "w": v.tolist()},
            "onto": {"x": y[:, 0].tolist(), "y": y[:, 1].tolist(), "z": y[:, 2].tolist(), "w": w.tolist()},
            "line": ot.emd2_1d(x[:, 0], y[:, 0], a, b),
            "0": outcome(ot.emd(a, b, costs)),
            "2": entropic(2),
            "0.05": entropic(0.05),
        },
        file,
    )

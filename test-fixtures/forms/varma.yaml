# Consumption leads output, and both have a moving-average term at two quarters.
form: varma
observed: [100 * diff(log(realgdp)), 100 * diff(log(realcons))]
parameters: { lead: 0.5, own: 0.2, m: 0.1, r11: 0.7, r21: 0.4, r22: 0.5 }
ar1: [[0, lead], [0, own]]
ma2: { diagonal: [m, m] }
Sigma: { root: [[r11, 0], [r21, r22]] }
mean: [0.78, 0.84]

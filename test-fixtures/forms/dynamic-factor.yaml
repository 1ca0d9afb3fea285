# An AR(2) factor, on which output also loads with a lag.
form: dynamic-factor
observed: [100 * diff(log(realgdp)), 100 * diff(log(realcons))]
parameters: { phi1: 0.3, phi2: 0.2, l1: 0.5, l2: 0.5, late: 0.2, h1: 0.3, h2: 0.1 }
loadings: [[l1], [l2]]
loadings1: [[late], [0]]
ar1: phi1
ar2: phi2
Q: 1
H: { diagonal: [h1, h2] }
mean: [0.78, 0.84]

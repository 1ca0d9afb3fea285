# A solved growth model, observed with autocorrelated errors.
form: dsge
observed: [100 * diff(log(realgdp)), 100 * diff(log(realcons))]
states: [capital, technology]
shocks: [technology]
parameters: { rho: 0.6, q: 0.1, psi: -0.2, h1: 0.3, h2: 0.2 }
transition: [[0.88, 0.26], [0, rho]]
impact: [[0], [1]]
loadings: [[0.06, 1.67], [0.53, 0.62]]
Q: q
H: { diagonal: [h1, h2] }
errorTransition: { diagonal: [psi, psi] }
mean: [0.78, 0.84]

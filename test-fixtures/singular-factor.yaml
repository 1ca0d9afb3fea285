# One shock behind two series: a singular model, which has no likelihood.
observed: [100 * diff(log(realgdp)), 100 * diff(log(realcons))]
states: [factor]
parameters:
  mean.gdp: 0.8
  mean.cons: 0.8
  loading: 0.7
  phi: { start: 0.3, lower: -0.99, upper: 0.99 }
  var: 0.5
d: [mean.gdp, mean.cons]
Z: [[1], [loading]]
T: phi
Q: var
start: stationary

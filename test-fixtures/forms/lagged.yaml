# One state behind the growth of output and consumption, moved by the same shocks as they are.
form: lagged
observed: [100 * diff(log(realgdp)), 100 * diff(log(realcons))]
states: [momentum]
shocks: [gdp, cons]
parameters: { a: 0.6, b1: 0.1, b2: 0.3, c: 0.7, s1: 0.6, s2: 0.4, s12: 0.3 }
A: a
B: [[b1, b2]]
C: [[1], [c]]
D: [[1, 0], [0, 1]]
Sigma: [[s1, s12], [s12, s2]]
mean: [0.78, 0.84]

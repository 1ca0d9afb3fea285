# Two random-walk trends with drift, and one AR(2) cycle that both series share.
observed: [100 * log(realgdp), 100 * log(realcons)]
states: [trend.gdp, trend.cons, cycle, cycle.lag]
shocks: [trend.gdp, trend.cons, cycle]
parameters:
  loading: 0.5
  phi1: 1.4
  phi2: -0.5
  var.cycle: 0.3
Z:
  - [1, 0, 1, 0]
  - [0, 1, loading, 0]
H: [[0.05, 0.01], [0.01, 0.04]]
c: [0.78, 0.84, 0, 0]
T:
  - [1, 0, 0, 0]
  - [0, 1, 0, 0]
  - [0, 0, phi1, phi2]
  - [0, 0, 1, 0]
R: [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]]
Q: [[0.3, 0.2, 0], [0.2, 0.3, 0], [0, 0, var.cycle]]
start: [diffuse, diffuse, stationary, stationary]

# Two factors behind monthly yields in percent a year.
form: affine
observed: [m3, y1, y5]
maturities: [3, 12, 60]
scale: 1200
states: [level, slope]
parameters:
  p1: { start: 0.95, lower: -1, upper: 1 }
  p2: { start: 0.8, lower: -1, upper: 1 }
  r1: { start: 0.99, lower: -1, upper: 1 }
  r2: { start: 0.9, lower: -1, upper: 1 }
  rate: 4
  premium: 0.02
  q1: 0.09
  q2: 0.16
  h: 0.01
rho: [[p1, 0], [0.05, p2]]
Q: [[q1, -0.02], [-0.02, q2]]
delta0: rate
delta1: [1, 1]
rhoQ: [[r1, 0], [0.03, r2]]
cQ: [premium, 0]
H: { diagonal: [h, h, h] }

# One AR(1) factor behind the growth of output and consumption, each with noise of its own.
observed: ["100*diff(log(realgdp))", "100*diff(log(realcons))"]
parameters: { phi: 0.5, l1: 0.5, l2: 0.5, s1: 0.5, s2: 0.5 }
states: [factor]
Z: [[l1], [l2]]
H: [[s1^2, 0], [0, s2^2]]
T: [[phi]]
Q: [[1]]
start: stationary

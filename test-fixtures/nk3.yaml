# The model of nk3.mod as matrices: lead E[x(t+1)] + current x(t) + lag x(t-1) + shocks e(t) = 0.
# Written for this project (MIT licence; see dsge-models.md).
form: structural
variables: [gap, infl, rate, d, u]
shock-names: [e_d, e_u, e_m]
observed: [gap, infl, rate]
free: [rho_r, rho_u, stderr e_u, stderr e_m]
parameters:
  {
    beta: 0.99,
    tau: 0.2,
    kappa: 0.05,
    hab: 0.6,
    iota: 0.3,
    phi_pi: 1.5,
    phi_x: 0.125,
    rho_r: 0.75,
    rho_d: 0.7,
    rho_u: 0.4,
    stderr e_d: 0.2,
    stderr e_u: 0.15,
    stderr e_m: 0.2,
  }
definitions:
  den: 1 + beta*iota
lead:
  - [-1/(1 + hab), -tau, 0, 0, 0]
  - [0, -beta/den, 0, 0, 0]
  - [0, 0, 0, 0, 0]
  - [0, 0, 0, 0, 0]
  - [0, 0, 0, 0, 0]
current:
  - [1, 0, tau, -1, 0]
  - [-kappa, 1, 0, 0, -1]
  - [-(1 - rho_r)*phi_x, -(1 - rho_r)*phi_pi, 1, 0, 0]
  - [0, 0, 0, 1, 0]
  - [0, 0, 0, 0, 1]
lag:
  - [-hab/(1 + hab), 0, 0, 0, 0]
  - [0, -iota/den, 0, 0, 0]
  - [0, 0, -rho_r, 0, 0]
  - [0, 0, 0, -rho_d, 0]
  - [0, 0, 0, 0, -rho_u]
shocks:
  - [0, 0, 0]
  - [0, 0, 0]
  - [0, 0, -1]
  - [-1, 0, 0]
  - [0, -1, 0]

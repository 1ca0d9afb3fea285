// Smets and Wouters (2007), equations (1) to (14). The suffix _n marks the economy with flexible prices. Two scalings
// follow the published estimates, not the printed equations: eb is c3 times the premium, and k2 has no factor 1 + bg.

const DECLARATIONS = `
var y c i q ks k z rk mup muw w l pi r
    y_n c_n i_n q_n ks_n k_n z_n rk_n w_n l_n r_n
    ea eb eg ei er ep ew
    obs_dy obs_dc obs_di obs_dw obs_l obs_pi obs_r;
varexo eta_a eta_b eta_g eta_i eta_r eta_p eta_w;
parameters delta g_y phi_w kim_p kim_w varphi sigma_c lambda xi_w sigma_l xi_p iota_w iota_p psi phi_p
    r_pi rho r_y r_dy pi_bar beta_rate l_bar gamma_bar alpha
    rho_a rho_b rho_g rho_i rho_r rho_p rho_w ma_p ma_w rho_ga;
delta = 0.025; g_y = 0.18; phi_w = 1.5; kim_p = 10; kim_w = 10;
`;

const EQUATIONS = `
model(linear);
  # gam = 1 + gamma_bar/100;
  # bg = gam^(1-sigma_c)/(1 + beta_rate/100);
  # Rk = gam/bg - 1 + delta;
  # k_y = alpha/Rk;
  # i_y = (gam - 1 + delta)*k_y;
  # c_y = 1 - g_y - i_y;
  # hg = lambda/gam;
  # c1 = hg/(1+hg);
  # c2 = (sigma_c-1)*(1-alpha)/(phi_w*c_y*sigma_c*(1+hg));
  # c3 = (1-hg)/((1+hg)*sigma_c);
  # i1 = 1/(1+bg);
  # i2 = i1/(gam^2*varphi);
  # q1 = (1-delta)/(Rk+1-delta);
  # z1 = (1-psi)/psi;
  # k1 = (1-delta)/gam;
  # k2 = (1-k1)*gam^2*varphi;
  # pi1 = iota_p/(1+bg*iota_p);
  # pi2 = bg/(1+bg*iota_p);
  # pi3 = (1-bg*xi_p)*(1-xi_p)/((1+bg*iota_p)*xi_p*((phi_p-1)*kim_p+1));
  # w1 = 1/(1+bg);
  # w2 = (1+bg*iota_w)*w1;
  # w3 = iota_w*w1;
  # w4 = w1*(1-bg*xi_w)*(1-xi_w)/(xi_w*((phi_w-1)*kim_w+1));
  y = c_y*c + i_y*i + Rk*k_y*z + eg;
  c = c1*c(-1) + (1-c1)*c(+1) + c2*(l - l(+1)) - c3*(r - pi(+1)) + eb;
  i = i1*i(-1) + (1-i1)*i(+1) + i2*q + ei;
  q = q1*q(+1) + (1-q1)*rk(+1) - (r - pi(+1)) + eb/c3;
  y = phi_p*(alpha*ks + (1-alpha)*l + ea);
  ks = k(-1) + z;
  z = z1*rk;
  k = k1*k(-1) + (1-k1)*i + k2*ei;
  mup = alpha*(ks - l) + ea - w;
  pi = pi1*pi(-1) + pi2*pi(+1) - pi3*mup + ep;
  rk = -(ks - l) + w;
  muw = w - (sigma_l*l + (c - hg*c(-1))/(1-hg));
  w = w1*w(-1) + (1-w1)*(w(+1) + pi(+1)) - w2*pi + w3*pi(-1) - w4*muw + ew;
  r = rho*r(-1) + (1-rho)*(r_pi*pi + r_y*(y - y_n)) + r_dy*((y - y_n) - (y(-1) - y_n(-1))) + er;

  y_n = c_y*c_n + i_y*i_n + Rk*k_y*z_n + eg;
  c_n = c1*c_n(-1) + (1-c1)*c_n(+1) + c2*(l_n - l_n(+1)) - c3*r_n + eb;
  i_n = i1*i_n(-1) + (1-i1)*i_n(+1) + i2*q_n + ei;
  q_n = q1*q_n(+1) + (1-q1)*rk_n(+1) - r_n + eb/c3;
  y_n = phi_p*(alpha*ks_n + (1-alpha)*l_n + ea);
  ks_n = k_n(-1) + z_n;
  z_n = z1*rk_n;
  k_n = k1*k_n(-1) + (1-k1)*i_n + k2*ei;
  w_n = alpha*(ks_n - l_n) + ea;
  rk_n = -(ks_n - l_n) + w_n;
  w_n = sigma_l*l_n + (c_n - hg*c_n(-1))/(1-hg);

  ea = rho_a*ea(-1) + eta_a;
  eb = rho_b*eb(-1) + eta_b;
  eg = rho_g*eg(-1) + eta_g + rho_ga*eta_a;
  ei = rho_i*ei(-1) + eta_i;
  er = rho_r*er(-1) + eta_r;
  ep = rho_p*ep(-1) + eta_p - ma_p*eta_p(-1);
  ew = rho_w*ew(-1) + eta_w - ma_w*eta_w(-1);

  obs_dy = gamma_bar + y - y(-1);
  obs_dc = gamma_bar + c - c(-1);
  obs_di = gamma_bar + i - i(-1);
  obs_dw = gamma_bar + w - w(-1);
  obs_l = l_bar + l;
  obs_pi = pi_bar + pi;
  obs_r = 100*((1 + pi_bar/100)*gam/bg - 1) + r;
end;
varobs obs_dy obs_dc obs_di obs_dw obs_l obs_pi obs_r;
`;

/** Each parameter's posterior mode, its bounds (Forneron and Qu 2024, table H3), and its prior's family, mean and sd. */
const PARAMETERS = [
  ["rho_ga", 0.5261, 0.01, 2, "normal", 0.5, 0.25],
  ["ma_w", 0.8881, 0.01, 0.99, "beta", 0.5, 0.2],
  ["ma_p", 0.7449, 0.01, 0.99, "beta", 0.5, 0.2],
  ["alpha", 0.1928, 0.01, 1, "normal", 0.3, 0.05],
  ["psi", 0.5472, 0.01, 1, "beta", 0.5, 0.15],
  ["varphi", 5.4882, 3, 15, "normal", 4, 1.5],
  ["sigma_c", 1.3952, 1, 3, "normal", 1.5, 0.375],
  ["lambda", 0.7124, 0.001, 0.99, "beta", 0.7, 0.1],
  ["phi_p", 1.615, 1, 3, "normal", 1.25, 0.125],
  ["iota_w", 0.592, 0.01, 0.99, "beta", 0.5, 0.15],
  ["xi_w", 0.7375, 0.5, 0.95, "beta", 0.5, 0.1],
  ["iota_p", 0.2284, 0.01, 0.99, "beta", 0.5, 0.15],
  ["xi_p", 0.6563, 0.1, 0.95, "beta", 0.5, 0.1],
  ["sigma_l", 1.9199, 1, 10, "normal", 2, 0.75],
  ["r_pi", 2.0295, 1, 3, "normal", 1.5, 0.25],
  ["r_dy", 0.2229, 0.001, 0.5, "normal", 0.125, 0.05],
  ["r_y", 0.0847, 0.001, 0.5, "normal", 0.125, 0.05],
  ["rho", 0.8153, 0.5, 0.975, "beta", 0.75, 0.1],
  ["rho_a", 0.9588, 0.01, 0.99, "beta", 0.5, 0.2],
  ["rho_b", 0.1824, 0.01, 0.99, "beta", 0.5, 0.2],
  ["rho_g", 0.9762, 0.01, 0.99, "beta", 0.5, 0.2],
  ["rho_i", 0.7096, 0.01, 0.99, "beta", 0.5, 0.2],
  ["rho_r", 0.1271, 0.01, 0.99, "beta", 0.5, 0.2],
  ["rho_p", 0.9038, 0.01, 0.99, "beta", 0.5, 0.2],
  ["rho_w", 0.9719, 0.001, 0.99, "beta", 0.5, 0.2],
  ["stderr eta_a", 0.4518, 0.01, 3, "inv_gamma", 0.1, 2],
  ["stderr eta_b", 0.2425, 0.025, 5, "inv_gamma", 0.1, 2],
  ["stderr eta_g", 0.52, 0.01, 3, "inv_gamma", 0.1, 2],
  ["stderr eta_i", 0.4501, 0.01, 3, "inv_gamma", 0.1, 2],
  ["stderr eta_r", 0.2398, 0.01, 3, "inv_gamma", 0.1, 2],
  ["stderr eta_p", 0.1411, 0.01, 3, "inv_gamma", 0.1, 2],
  ["stderr eta_w", 0.2444, 0.01, 3, "inv_gamma", 0.1, 2],
  ["gamma_bar", 0.432, 0.1, 0.8, "normal", 0.4, 0.1],
  ["beta_rate", 0.1607, 0.01, 2, "gamma", 0.25, 0.1],
  ["pi_bar", 0.818, 0.1, 2, "gamma", 0.625, 0.1],
  ["l_bar", -0.1031, -10, 10, "normal", 0, 2],
] as const;

/** The shocks in the order that they are dropped, with their parameters: the risk premium, then wage and price mark-ups. */
const DROPPED = [
  ["stderr eta_b", "rho_b"],
  ["stderr eta_w", "rho_w", "ma_w"],
  ["stderr eta_p", "rho_p", "ma_p"],
];

/** The model with 4 to 7 shocks, as a .mod file. */
export function smetsWoutersFile(shocks: number): string {
  const dropped = DROPPED.slice(0, 7 - shocks).flat();
  const valueFor = (name: string, mode: number) => (dropped.includes(name) ? 0 : mode);
  const [values, deviations] = [false, true].map((isDeviation) =>
    PARAMETERS.filter(([name]) => name.startsWith("stderr") === isDeviation),
  );
  return [
    DECLARATIONS,
    ...values.map(([name, mode]) => `${name} = ${valueFor(name, mode)};`),
    EQUATIONS,
    "shocks;",
    ...deviations.map(([name, mode]) => `${name.replace("stderr", "var")}; stderr ${valueFor(name, mode)};`),
    "end;",
    "estimated_params;",
    ...PARAMETERS.filter(([name]) => !dropped.includes(name)).map(
      ([name, mode, lower, upper, family, mean, sd]) =>
        `${[name, mode, lower, upper, `${family}_pdf`, mean, sd].join(", ")};`,
    ),
    "end;",
  ].join("\n");
}

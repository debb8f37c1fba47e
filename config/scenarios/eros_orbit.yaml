# Lee and Singh 2019, case A, with flight gains. The orbit is forced: a benchmark, not a mission profile.
description: Track a closed 35 km orbit about Eros, knowing only half of its gravity
duration: 20000 s
body:  # Table 1, with G = 6.674e-11
  name: eros
  mu: 446297.054
  spin_rate: 3.312e-4
  gravity:
    type: maccullagh
    inertia:
      - [16.70380284 km^2, 9.319435929 km^2, -0.03375155149 km^2]
      - [9.319435929 km^2, 71.67531516 km^2, -0.003871633443 km^2]
      - [-0.03375155149 km^2, -0.003871633443 km^2, 74.57642326 km^2]
onboard: {mu: 223148.527}
initial:
  position: [2 km, 32 km, 4 km]
  velocity: [-1.36, 0.105, 1.14]
estimator: {type: truth}
guidance: {type: closed_orbit, radius: 35 km, shaping: 1e-8}
controller: {type: adaptive}

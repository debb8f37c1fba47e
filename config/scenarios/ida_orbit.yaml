# Lee and Singh 2019, case B, with flight gains.
extends: eros_orbit
description: Track a closed 35 km orbit about Ida, knowing only half of its gravity
body:  # Table 2, with G = 6.674e-11
  name: ida
  mu: 3452593.68
  spin_rate: 3.77e-4
  gravity:
    inertia:
      - [50.85053738 km^2, 0, 0]
      - [0, 178.8506147 km^2, 0]
      - [0, 0, 185.6007887 km^2]
onboard: {mu: 1726296.84}

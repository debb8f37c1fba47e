# Zhang and Cai 2019, section V-A. For the real shape, set body.shape to a plate model.
description: Hover at a point fixed to Eros, with only a position sensor and 10% unknown gravity
duration: 9000 s
body: {name: eros}
initial:
  position: [21 km, -1 km, 1 km]
  velocity: [1, 1, 1]
disturbances:  # eq. 61
  gravity_error: 0.1
  waves:
    - {amplitude: [1.5e-5, 2.1e-5, 1.3e-5], spin_multiple: 1, phase: [0, 45 deg, 90 deg]}
    - {amplitude: [1.5e-6, 2.1e-6, 1.3e-6], spin_multiple: 10, phase: [90 deg, 45 deg, 0]}
sensors:
  position: {sigma: 0.1 m}
thrust: {limit: 0.01 m/s^2}
estimator: {type: eso, preset: paper}
guidance: {type: hover, position: [20.25 km, 0, 0]}
controller: {type: backstepping, preset: paper}
campaign:
  dispersions:
    - {key: initial.position, normal: 100 m}
    - {key: initial.velocity, normal: 0.1 m/s}
    - {key: disturbances.gravity_error, uniform: [-10%, 10%]}
    - {key: thrust.scale_error, within: 5%}
    - {key: sensors.position.sigma, uniform: [5 cm, 20 cm]}

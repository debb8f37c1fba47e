# Liang and Li 2014, section 4.2, with slow gains that need only realistic torques.
description: Point at nadir from a 35 km orbit of Eros, against gravity-gradient and disturbance torques
duration: 10000 s
body: {name: eros}
initial:
  position: [35 km, 0, 0]
  velocity: [0, -8.020555, 0]  # the circular speed, less w x r
sensors:
  position: {sigma: 0.1 m}
thrust: {limit: 0.01 m/s^2}
estimator: kalman
guidance: {type: circular_orbit, radius: 35 km}
spacecraft:
  inertia: [500, 600, 300]
attitude:
  initial: {angles: [0.1, 0.1, 0.1]}
  disturbance:  # eq. 43, at 2e-6 rad/s^2
    amplitude: [1.0e-3, 1.2e-3, 0.6e-3]
    spin_multiple: 1
    phase: [0, 0, 90 deg]
  target: nadir
  controller: adaptive_sliding
  torque_limit: 0.2 N m
metrics: {steady_from: 2000 s}
criteria: {steady_attitude_error: 1 mrad}

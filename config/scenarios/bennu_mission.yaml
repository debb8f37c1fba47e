# For the real shape, set body.shape to a plate model.
description: Orbit Bennu, transfer, hover, descend and touch down, with thrusters and wheels
duration: 5500 s
body: {name: bennu}
site: {latitude: 21 deg, longitude: 61 deg}
initial:
  position: [0, 700 m, 0]
  velocity: [0.200786, 0, 0]  # the circular speed, less w x r
disturbances:
  gravity_error: 0.1
sensors:
  position: {sigma: 0.1 m}
  altimeter: {sigma: 0.05 m}
spacecraft:
  mass: 500 kg
  propellant: 20 kg
  inertia: [250, 300, 150]
  thrusters: {force: 1 N, min_on_time: 20 ms, scale_sigma: 1%, misalignment_sigma: 0.2 deg}
  wheels: {torque: 0.1 N m, momentum: 10 N m s}
attitude:
  initial: {angles: [2 deg, -2 deg, 5 deg]}
  gyro: {bias: [5e-6, -3e-6, 4e-6]}
  target: site
  controller: {type: adaptive_sliding, a: 0.05, h: 0.1, gamma: 2.5e-3}
estimator:
  type: kalman
  disturbance_walk: 1e-13
  thrust_uncertainty: 0.05
  initial_velocity_sigma: 0.3 m/s
  initial_disturbance_sigma: 2e-5 m/s^2
controller: {type: backstepping, gamma1: 0.02, k2: 0.04, k3: 0.03}
safe_altitude: 50 m
phases:
  - name: orbit
    guidance: {type: circular_orbit, radius: 700 m, anomaly: 90 deg}
    attitude: nadir
    controller: backstepping  # its gentle defaults, to meet the error of the start
    until: {time: 900 s}
  - name: transfer
    guidance: {type: transfer, position: [0, 0, 50 m], time: 2400 s}
    abort_if: {navigation_lost: 60 s}
  - name: hover
    guidance: {type: hover, frame: site, position: [0, 0, 50 m]}
    until: {time: 200 s, position_error: 1 m, velocity_error: 0.01 m/s}
    abort_if: {navigation_lost: 60 s}
  - name: descent
    guidance: {type: cubic, position: [0, 0, 4 m], velocity: [0, 0, -0.02], time: 900 s}
    abort_if: {navigation_lost: 10 s, outside_corridor: 15 deg, descent_faster_than: 0.15 m/s}
  - name: landing
    guidance: {type: cubic, position: [0, 0, 0], velocity: [0, 0, -0.02], time: 200 s}
    landing: true
    abort_if: {navigation_lost: 5 s, outside_corridor: 15 deg, corridor_radius: 1 m, descent_faster_than: 0.05 m/s}
criteria: {miss_distance: 0.3 m, touchdown_speed: 0.05 m/s, tilt: 2 deg}
campaign:
  dispersions:
    - {key: initial.position, normal: 5 m}
    - {key: initial.velocity, normal: 0.002 m/s}
    - {key: attitude.initial.angles, normal: 3 deg}
    - {key: disturbances.gravity_error, normal: 10%}
    - {key: spacecraft.mass_error, normal: 5%}
    - {key: thrust.scale_error, normal: 5%}

# For the real shape, set body.shape to a plate model. The site is where the ground is gentle on both.
description: Orbit Eros, transfer, hover, descend and touch down, with thrusters and wheels
duration: 8000 s
body: {name: eros}
site: {latitude: 21 deg, longitude: 61 deg}
initial:
  position: [0, 24 km, 0]
  velocity: [3.636198, 0, 0]  # the circular speed, less w x r
disturbances:
  gravity_error: 0.1
sensors:
  position: {sigma: 0.1 m}
  altimeter: {sigma: 0.05 m}
spacecraft:
  mass: 500 kg
  propellant: 60 kg
  inertia: [250, 300, 150]
  thrusters: {force: 10 N, min_on_time: 20 ms, scale_sigma: 1%, misalignment_sigma: 0.2 deg}
  wheels: {torque: 0.2 N m, momentum: 20 N m s}
attitude:
  initial: {angles: [2 deg, -2 deg, 5 deg]}
  gyro: {bias: [5e-6, -3e-6, 4e-6]}
  target: site
  controller: {type: adaptive_sliding, a: 0.1, h: 0.2, gamma: 0.01}
estimator: {type: kalman, disturbance_walk: 1e-10, thrust_uncertainty: 0.05}
controller: {type: backstepping, gamma1: 0.05, k2: 0.1, k3: 0.07}
safe_altitude: 300 m
phases:
  - name: orbit
    guidance: {type: circular_orbit, radius: 24 km, anomaly: 90 deg}
    attitude: nadir
    controller: backstepping  # its gentle defaults, to meet the error of the start
    until: {time: 900 s}
  - name: transfer
    guidance: {type: transfer, position: [0, 0, 300 m], time: 4800 s}
    abort_if: {navigation_lost: 30 s}
  - name: hover
    guidance: {type: hover, frame: site, position: [0, 0, 300 m]}
    until: {time: 200 s, position_error: 1 m, velocity_error: 0.02 m/s}
    abort_if: {navigation_lost: 30 s}
  - name: descent
    guidance: {type: cubic, position: [0, 0, 8 m], velocity: [0, 0, -0.05], time: 900 s}
    abort_if: {navigation_lost: 5 s, outside_corridor: 15 deg, descent_faster_than: 0.8 m/s}
  - name: landing
    guidance: {type: cubic, position: [0, 0, 0], velocity: [0, 0, -0.05], time: 160 s}
    landing: true
    abort_if: {navigation_lost: 3 s, outside_corridor: 15 deg, corridor_radius: 1 m, descent_faster_than: 0.2 m/s}
criteria: {miss_distance: 0.3 m, touchdown_speed: 0.1 m/s, tilt: 2 deg}
campaign:
  dispersions:
    - {key: initial.position, normal: 50 m}
    - {key: initial.velocity, normal: 0.02 m/s}
    - {key: attitude.initial.angles, normal: 3 deg}
    - {key: disturbances.gravity_error, normal: 10%}
    - {key: spacecraft.mass_error, normal: 5%}
    - {key: thrust.scale_error, normal: 5%}

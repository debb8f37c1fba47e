# Liu, Liu, Wang and Li 2015, with gains for 1 Hz. Their end point is 20 m up, so there is no touchdown.
description: Cubic descent under PD, then sliding-mode landing to 20 m above a site
duration: 2500 s
body:  # Table 1, "real", at the size of Eros, with C40 halved and C42 negated
  name: Eros-sized ellipsoid
  mu: 4.749e5
  rotation_period: 10.54 h
  semi_axes: [16 km, 7.2976 km, 3.16 km]
  gravity:
    type: harmonics
    radius: 16 km
    coefficients: {C20: -0.113, C22: 0.0396, C40: 0.034, C42: -0.0032, C44: 2.79e-4}
onboard:  # Table 1, "simulation"
  mu: 4.8e5
  rotation_period: 10.55 h
  gravity:
    type: harmonics
    radius: 15.972 km
    coefficients: {C20: -0.110, C22: 0.0397, C40: 0.0345, C42: -0.0031, C44: 2.78e-4}
site: {latitude: 20 deg, longitude: 30 deg, radius: 16 km}
initial:
  frame: site
  position: [3550, 4050, 11000]
  velocity: [-2.2, 1.2, -9]
disturbances:  # the paper's, with amplitudes x 1e-5 and frequencies x 1e-3
  waves:
    - {amplitude: [1.5e-5, 1.6e-5, 1.4e-5], frequency: [2e-3, 1.5e-3, 3e-3], site_axes: true}
sensors:
  position: {sigma: 0.1 m}
  velocity: {sigma: 5 mm/s}
estimator: {type: passthrough}
controller: {type: pd}
phases:
  - name: descent
    guidance: {type: cubic, position: [300, 300, 2000], velocity: [-1.2, 0.2, -1], time: 1800 s}
  - name: landing
    guidance: {type: cubic, position: [20, 20, 20], time: 700 s}
    controller: {type: ntsm}

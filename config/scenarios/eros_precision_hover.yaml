extends: eros_hover
description: The Eros hover with a Kalman filter and stiffer gains, to a few centimetres
estimator: {type: kalman, disturbance_walk: 1e-11}  # quick enough to follow the faster wave
controller: {type: backstepping, preset: flight}

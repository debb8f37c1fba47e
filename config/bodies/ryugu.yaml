name: Ryugu
mu: 30.0  # m^3/s^2
rotation_period: 27477.432  # s: 7.63262 h
dimensions: [1004.0, 1004.0, 876.0]  # m
source: >-
  Watanabe et al. 2019.

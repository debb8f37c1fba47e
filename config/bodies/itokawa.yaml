name: Itokawa
mu: 2.343  # m^3/s^2: 3.51e10 kg
rotation_period: 43676.64  # s: 12.1324 h
dimensions: [535.0, 294.0, 209.0]  # m
source: >-
  Fujiwara et al. 2006.

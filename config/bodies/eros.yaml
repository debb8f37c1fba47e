name: Eros
mu: 4.46275472004e5  # m^3/s^2
rotation_period: 18972.0  # s: 5.27 h
dimensions: [34400.0, 11200.0, 11200.0]  # m
source: >-
  Mass and spin: NEAR15A solution, Konopliv et al. 2002. Size: Veverka et al. 2000.

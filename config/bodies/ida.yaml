name: Ida
mu: 2.803e6  # m^3/s^2: 4.2e16 kg
rotation_period: 16681.0752  # s: 4.633632 h
dimensions: [59800.0, 25400.0, 18600.0]  # m
source: >-
  Mass and size: Belton et al. 1996. Spin: Binzel et al. 1993.

name: Bennu
mu: 4.892  # m^3/s^2
rotation_period: 15465.8052  # s: 4.296057 h
dimensions: [565.0, 535.0, 508.0]  # m
source: >-
  Mass: Scheeres et al. 2019. Spin: Lauretta et al. 2019. Size: Nolan et al. 2013.

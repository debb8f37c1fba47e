name: Castalia
mu: 94.0  # m^3/s^2
rotation_period: 14652.0  # s: 4.07 h
dimensions: [1626.0, 998.0, 843.0]  # m
source: >-
  Size: radar model of Hudson and Ostro 1994. Spin, and mass from an assumed 2100 kg/m^3:
  Scheeres et al. 1996.

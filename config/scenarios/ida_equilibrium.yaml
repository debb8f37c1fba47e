# Lee and Singh 2019, case C, with flight gains. MacCullagh gravity is a poor model this close to Ida.
extends: ida_orbit
description: Fly to the unstable equilibrium on Ida's long axis, and stay there
duration: 5000 s
body: {solid: false}  # the paper's straight path grazes the tip
guidance: {type: equilibrium, near: [32 km, 0, 0], mu: 3452593.68, shaping: 1e-8}

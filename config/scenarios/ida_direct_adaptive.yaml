# Tiwari, Prazenica and Henderson 2020. MacCullagh gravity is a poor model this close to Ida.
extends: ida_orbit
description: Track a closed 45 km orbit about Ida with no model at all, under solar pressure
body: {solid: false}  # the paper's start is at the surface
initial: {position: [26 km, 2 km, 5 km]}
disturbances:
  sun:  # the paper gives no spacecraft, so the plate is like Hayabusa2
    distance: 2.86 au
    plate: {area: 13.3 m^2, mass: 580 kg}
guidance: {radius: 45 km}
controller: {type: direct_adaptive}

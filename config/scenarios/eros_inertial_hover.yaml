# Zhang and Cai 2019, section V-B.
extends: eros_hover
description: Hover at a point fixed in inertial space while Eros turns below
initial:
  position: [24148.145657, 0, 6470.476128]
  velocity: [0.773237196, -5.009872578, -2.885760503]  # the paper's inertial velocity, less w x r
estimator: {preset: paper_inertial}
guidance: {frame: inertial, position: [20543.261397, 4469.274121, 1000]}
controller: {preset: paper_inertial}

# The paper's signal, with the transmitter on a random bearing: `rigid-planner study blind`.
# The search knows only that it is somewhere in the area.
version: 1
name: blind
duration_s: 100
origin: {latitude: 47.397742, longitude: 8.545594}
area: {size_m: 750}  # centred on the origin, which is the base

transmitter: {power_dbm: 3, exponent: 2, noise_db: 5}  # what the search knows

fleet:
  - {name: uav1, height_m: 0}
  - {name: uav2, height_m: 0}

planner: rigidity
safety: {enabled: false}

simulation:  # the truth, which the search never sees
  transmitter: {distance_m: 176.8, power_dbm: 3}
  channel: {exponent: 2, noise_db: 5}

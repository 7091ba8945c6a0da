# A transmitter of unknown power, heard from 30 m up through shadowing: `rigid-planner study field`.
# The search knows only that it is somewhere in the area, and how such transmitters' power varies.
version: 1
name: field
duration_s: 300
origin: {latitude: 47.397742, longitude: 8.545594}
area: {size_m: 750}  # centred on the origin, which is the base

transmitter: {typical_power_dbm: 3, power_spread_db: 10}  # what the search knows

fleet:
  - {name: uav1, height_m: 30}
  - {name: uav2, height_m: 30}

planner: lookahead
safety: {enabled: false}

simulation:  # the truth, which the search never sees
  transmitter: {distance_m: 176.8, power_dbm: 3, power_spread_db: 10}
  channel: {exponent: 2, noise_db: 3, shadowing_db: 4, shadowing_distance_m: 20}

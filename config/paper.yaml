# The scenario of Lee and Seo's paper: `rigid-planner study paper`.
# The transmitter is always at the centre of the area, so use `blind` or `field` to compare planners.
version: 1
name: paper
duration_s: 100
origin: {latitude: 47.397742, longitude: 8.545594}
area: {size_m: 750}

transmitter:  # what the search knows
  power_dbm: 3  # at the reference distance
  reference_distance_m: 2.5
  exponent: 2
  noise_db: 5

fleet:  # with no first_heading_deg, the first heading is free
  - {name: uav1, start: {east_m: -125, north_m: -125}, height_m: 0, speed_m_s: 5}
  - {name: uav2, start: {east_m: -125, north_m: -125}, height_m: 0, speed_m_s: 5}

estimator: {name: mle, cell_m: 2.5}
planner:
  name: rigidity
  heading_step_deg: 1
  turn_limit_deg: 20
  vertex_budget: 20
  sees_teammates: true  # planned alone from one base, the two would choose alike and fly as one

safety: {enabled: false}

simulation:  # the truth, which the search never sees
  transmitter: {at: {east_m: 0, north_m: 0}, power_dbm: 3}
  channel: {exponent: 2, noise_db: 5}

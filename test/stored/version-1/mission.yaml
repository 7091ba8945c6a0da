version: 1
name: demo
folder: .
duration_s: 100.0
epoch_s: 1.0
listen_only: false
origin:
  latitude: 47.397742
  longitude: 8.545594
  altitude_amsl_m: null
area:
  center:
    east_m: 0.0
    north_m: 0.0
  size_m: 750.0
  highest_obstacle_m: 15.0
transmitter:
  power_dbm: 3.0
  typical_power_dbm: null
  power_spread_db: 10.0
  reference_distance_m: 2.5
  exponent: 2.0
  noise_db: 5.0
  up_m: 0.0
  speed_m_s: 0.0
  interval_s: 5.0
  prior:
    center:
      east_m: -100.0
      north_m: -100.0
    radius_m: 150.0
    probability: 0.68
fleet:
- name: uav1
  start:
    east_m: 0.0
    north_m: 0.0
  speed_m_s: 5.0
  height_m: null
  return_height_m: null
  first_heading_deg: null
  vehicle:
    name: kinematic
    options: {}
    connection: null
    baud: 921600
    system_id: null
    yaw: fixed
    yaw_deg: null
    sitl: null
    fix_topic: fix
    velocity_topic: cmd_vel
    in_control_topic: null
    ground_altitude_m: null
  radio:
    name: simulated
    options: {}
    source: null
    address: null
    rate_hz: 1.0
    latency_s: 0.0
    gain_db: 0.0
    floor_dbm: -39.0
    saturation_dbm: -29.0
    missing_levels: null
    silence_s: 3.0
    heartbeat_s: null
    message_type: null
    field: data
    baud: 115200
    pattern: null
    frequency_hz: null
    bandwidth_hz: 10000.0
    pulse_s: null
    sample_rate_hz: 1024000
    tuner_gain_db: 20.0
- name: uav2
  start:
    east_m: 30.0
    north_m: 0.0
  speed_m_s: 5.0
  height_m: null
  return_height_m: null
  first_heading_deg: null
  vehicle:
    name: kinematic
    options: {}
    connection: null
    baud: 921600
    system_id: null
    yaw: fixed
    yaw_deg: null
    sitl: null
    fix_topic: fix
    velocity_topic: cmd_vel
    in_control_topic: null
    ground_altitude_m: null
  radio:
    name: simulated
    options: {}
    source: null
    address: null
    rate_hz: 1.0
    latency_s: 0.0
    gain_db: 0.0
    floor_dbm: -39.0
    saturation_dbm: -29.0
    missing_levels: null
    silence_s: 3.0
    heartbeat_s: null
    message_type: null
    field: data
    baud: 115200
    pattern: null
    frequency_hz: null
    bandwidth_hz: 10000.0
    pulse_s: null
    sample_rate_hz: 1024000
    tuner_gain_db: 20.0
vehicle:
  name: kinematic
  options: {}
  connection: null
  baud: 921600
  system_id: null
  yaw: fixed
  yaw_deg: null
  sitl: null
  fix_topic: fix
  velocity_topic: cmd_vel
  in_control_topic: null
  ground_altitude_m: null
radio:
  name: simulated
  options: {}
  source: null
  address: null
  rate_hz: 1.0
  latency_s: 0.0
  gain_db: 0.0
  floor_dbm: -39.0
  saturation_dbm: -29.0
  missing_levels: null
  silence_s: 3.0
  heartbeat_s: null
  message_type: null
  field: data
  baud: 115200
  pattern: null
  frequency_hz: null
  bandwidth_hz: 10000.0
  pulse_s: null
  sample_rate_hz: 1024000
  tuner_gain_db: 20.0
estimator:
  name: auto
  options: {}
  cell_m: 2.5
planner:
  name: rigidity
  options: {}
  heading_step_deg: 1.0
  turn_limit_deg: 20.0
  sees_teammates: true
  vertex_budget: 20
  weights: null
goal:
  radius_m: 25.0
  then: circle
safety:
  enabled: true
  separation_m: 10.0
  vertical_separation_m: 10.0
  layered: false
  fence: []
  no_fly_zones:
  - name: mast
    corners:
    - east_m: 80.0
      north_m: 40.0
    - east_m: 120.0
      north_m: 40.0
    - east_m: 100.0
      north_m: 80.0
  clearance_m: 10.0
  max_height_m: 120.0
  position_error_m: 3.0
  drift_m_s: 1.0
  lag_s: 1.0
  braking_m_s2: 5.0
  climb_m_s: 2.5
  descent_m_s: 1.5
  endurance_s: 1200.0
  battery_reserve: 0.2
link:
  command_valid_s: 2.0
  silent_after_s: 3.0
  return_after_s: 30.0
outputs:
  map:
    enabled: true
    host: 127.0.0.1
    port: 8470
    tiles: null
  mavlink: null
  tak: null
simulation:
  seed: 0
  speedup: 5.0
  transmitter:
    at: null
    distance_m: 180.0
    spread_m: null
    up_m: 0.0
    power_dbm: 3.0
    power_spread_db: 0.0
    speed_m_s: 0.0
    straight_s: 60.0
    jump_m: 0.0
    jump_at_s: 150.0
    interval_s: null
    from_s: 0.0
    until_s: null
  channel:
    exponent: 2.0
    noise_db: 5.0
    shadowing_db: 0.0
    shadowing_distance_m: 20.0
    dropout_share: 0.0
    dropout_length_s: 3.0
    dropout_db: 30.0
    extra_losses: []
  vehicle:
    airborne: true
    lag_s: 0.5
    gust_m_s: 0.0
    position_error_m: 0.0
    position_error_time_s: 0.0
    endurance_s: null

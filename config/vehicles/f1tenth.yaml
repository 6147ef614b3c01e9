# The F1TENTH car: f1tenth_system with its VESC driver, localised by particle_filter.
# Checked against those projects' source only.
/**:
  ros__parameters:
    vehicle: f1tenth
    planner:
      grip: 0.4
      max_speed_mps: 2.0
    estimator: # assumed for a particle filter
      position_noise_m: 0.03
      yaw_noise_rad: 0.02
    inputs:
      base_link_x_m: -0.17145 # the rear axle
      odometry:
        topic: /odom
        use_pose: false # dead reckoning, in the odom frame
        use_yaw_rate: false # worked out from the steering command
        forward_sign: either # negative with the stock driver and gain; many teams correct that
      tf: # the filter's map -> laser, with base_link -> laser from /tf_static
        latency_s: 0.02 # assumed: its stamp is the odometry's, and the scan is older
      pose:
        prefer_tf: true # the topic needs the filter's viz to be on, and is stamped later
        topic: /pf/viz/inferred_pose
        type: PoseStamped
        x_m: 0.27 # the filter locates the lidar: measure yours
        latency_s: 0.03 # assumed: it is stamped when the filter has finished
      imu:
        topic: "" # /sensors/imu/raw, once roll_rad, pitch_rad and yaw_rad say how it is mounted
        acceleration_unit: g
        rate_unit: degps
    outputs:
      topic: /drive
      speed_lag_s: 0.1 # assumed

# CARLA's ros-bridge with carla_ackermann_control, for the role ego_vehicle.
# Checked against its source only.
/**:
  ros__parameters:
    use_sim_time: true
    vehicle: bmw_320i
    track: oval
    planner:
      grip: 0.3
      max_speed_mps: 8.0
    inputs:
      odometry:
        topic: /carla/ego_vehicle/odometry
    outputs:
      topic: /carla/ego_vehicle/ackermann_cmd
      type: AckermannDrive # left positive: the bridge turns the sign itself
      ackermann_by: acceleration # by speed it takes 10 s, its speed_Kd over its speed_Kp

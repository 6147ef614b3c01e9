<?xml version="1.0"?>
<package format="3">
  <name>gripline_bringup</name>
  <version>0.1.0</version>
  <description>Describes, runs and records the node graph</description>
  <maintainer email="maintainers@gripline.invalid">The Gripline project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>gripline</exec_depend>
  <exec_depend>gripline_estimator</exec_depend>
  <exec_depend>gripline_lateral</exec_depend>
  <exec_depend>gripline_longitudinal</exec_depend>
  <exec_depend>gripline_map</exec_depend>
  <exec_depend>gripline_matcher</exec_depend>
  <exec_depend>gripline_planner</exec_depend>
  <exec_depend>gripline_predictive</exec_depend>
  <exec_depend>gripline_ros</exec_depend>
  <exec_depend>gripline_sim</exec_depend>
  <exec_depend>gripline_vehicle</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rviz2</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>

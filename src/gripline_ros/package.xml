<?xml version="1.0"?>
<package format="3">
  <name>gripline_ros</name>
  <version>0.1.0</version>
  <description>What Gripline's nodes share: parameters, topics and the executor</description>
  <maintainer email="maintainers@gripline.invalid">The Gripline project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>gripline</exec_depend>
  <exec_depend>gripline_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>

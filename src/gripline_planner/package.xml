<?xml version="1.0"?>
<package format="3">
  <name>gripline_planner</name>
  <version>0.1.0</version>
  <description>Plans the speed along the track, and learns from practice laps</description>
  <maintainer email="maintainers@gripline.invalid">The Gripline project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>gripline</exec_depend>
  <exec_depend>gripline_ros</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>

<?xml version="1.0"?>
<package format="3">
  <name>gripline</name>
  <version>0.1.0</version>
  <description>The Gripline library and the gripline command</description>
  <maintainer email="maintainers@gripline.invalid">The Gripline project</maintainer>
  <license>Apache-2.0</license>

  <!-- pip brings the rest of pyproject.toml: rosdep has no system packages for it. -->
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>python3-pymap3d</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-transforms3d</exec_depend>
  <exec_depend>python3-typer</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>

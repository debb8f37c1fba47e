<?xml version="1.0"?>
<package format="3">
  <name>asteroid_gnc</name>
  <version>0.1.0</version>
  <description>Guidance, navigation and control for flight near asteroids, as a ROS 2 node stack</description>
  <maintainer email="maintainers@example.org">asteroid_gnc maintainers</maintainer>
  <license>Apache-2.0</license>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>

<?xml version="1.0" encoding="UTF-8"?>
<!-- The modules in this machine class's binary, by the project that holds them. -->
<machine xmlns="https://dueca.tudelft.nl/modules">
  <project main="true">
    <module>joystick</module>
    <module>autopilot</module>
    <module>aircraft</module>
    <module>display</module>
  </project>
  <project>
    <url>dgr:///Sticks.git</url>
    <module>pedals</module>
  </project>
</machine>

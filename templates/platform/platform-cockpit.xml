<?xml version="1.0" encoding="UTF-8"?>
<!-- A fixed-base simulator on four computers, which have the names of their nodes. -->
<configuration xmlns="https://dueca.tudelft.nl/platform">
  <machineclasses>
    <machineclass name="station"/>
    <machineclass name="model"/>
    <machineclass name="controls"/>
    <machineclass name="ig"/>
  </machineclasses>
  <platform name="cockpit" comm-master="dynamics">
    <scriptlet place="## [nodes]">
      operator_node = 0
      model_node = 1
      controls_node = 2
      display_node = 3
    </scriptlet>
    <scriptlet place="## [timing]">
      display_timing = dueca.TimeSpec(0, 200)
    </scriptlet>
    <node name="station" machineclass="station" node-number="0"/>
    <node name="dynamics" machineclass="model" comm-master="true"/>
    <node name="loading" machineclass="controls" highest-priority="5"/>
    <node name="outside" machineclass="ig"/>
  </platform>
</configuration>

<?xml version="1.0" encoding="UTF-8"?>
<!-- Two nodes on one computer: the model, and a display. -->
<configuration xmlns="https://dueca.tudelft.nl/platform">
  <machineclasses>
    <machineclass name="model"/>
    <machineclass name="ig"/>
  </machineclasses>
  <platform name="desk" comm-master="127.0.0.1">
    <scriptlet place="## [nodes]">
      model_node = 0
      display_node = 1
    </scriptlet>
    <node name="desk-model" machineclass="model" node-number="0" if-address="127.0.0.1" comm-master="true"/>
    <node name="desk-display" machineclass="ig" if-address="127.0.0.1"/>
  </platform>
</configuration>

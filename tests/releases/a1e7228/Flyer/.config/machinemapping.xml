<?xml version="1.0" encoding="UTF-8"?>
<!-- The machine class whose binary each node runs. -->
<nodes xmlns="https://dueca.tudelft.nl/machinemapping">
  <node name="solo" machineclass="solo" sparse-checkout="false"/>
</nodes>

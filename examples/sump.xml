<?xml version="1.0" encoding="UTF-8"?>
<!-- A sump that two pumps keep dry. The figures are made up, and rates are per hour. -->
<opsa-mef>
  <define-fault-tree name="sump">
    <define-gate name="flooded">
      <or>
        <atleast min="2">
          <basic-event name="float1"/>
          <basic-event name="float2"/>
          <basic-event name="float3"/>
        </atleast>
        <and>
          <gate name="train1"/>
          <gate name="train2"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="train1">
      <or><basic-event name="pump1"/><gate name="no-power"/></or>
    </define-gate>
    <define-gate name="train2">
      <or><basic-event name="pump2"/><gate name="no-power"/></or>
    </define-gate>
    <define-gate name="no-power">
      <and>
        <basic-event name="grid"/>
        <or><basic-event name="diesel"/><house-event name="diesel-in-overhaul"/></or>
      </and>
    </define-gate>
    <define-CCF-group name="floats" model="beta-factor">
      <members>
        <basic-event name="float1"/>
        <basic-event name="float2"/>
        <basic-event name="float3"/>
      </members>
      <distribution><float value="0.01"/></distribution>
      <factor level="3"><float value="0.05"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump-rate" unit="hours-1"><float value="1e-5"/></define-parameter>
    <define-basic-event name="pump1">
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="pump2">
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="grid"><float value="0.05"/></define-basic-event>
    <define-basic-event name="diesel"><float value="0.04"/></define-basic-event>
    <define-house-event name="diesel-in-overhaul"><constant value="false"/></define-house-event>
  </model-data>
</opsa-mef>

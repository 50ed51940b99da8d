<?xml version="1.0" encoding="utf-8"?>
<!-- Steady searches against a pair of replicas. Stop the first one while this runs: the clients move to the second
     and bind again there, and the report shows when that was and what it cost. -->
<charge>
  <param name="hosts" default="127.0.0.1:389 127.0.0.1:1389"/>
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="users" default="100"/>
  <param name="password" env="LDAP_PASSWORD" default="secret"/>
  <param name="duration" default="2m"/>

  <!-- The hosts are tried in order. Short timeouts decide how long a host that hangs can hold a client up. -->
  <server name="default" host="${hosts}" balance="failover" connect-timeout="2s" timeout="5s" ldapversion="3"/>

  <seq name="app" nb="10" rate="200" duration="${duration}">
    <setup>
      <op type="bind">
        <items var="@" to="${users}">
          <item value="uid=user@,${base}"/>
          <item value="${password}"/>
        </items>
      </op>
    </setup>

    <op type="search" entries="1">
      <items var="@" to="${users}">
        <item value="${base}"/>
        <item value="sub"/>
        <item value="(uid=user@)"/>
        <item value="cn,mail"/>
      </items>
    </op>
  </seq>

  <!-- Requests under way when a host dies are lost, and never sent again: allow two for each client. -->
  <threshold metric="errors" max="20"/>
</charge>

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
  <server name="default" host="${hosts}" ldapversion="3" balance="failover" connect-timeout="2s" timeout="5s"
          protect-accounts="true"/>
  <data name="client" from="1" to="${users}" per="thread"/>
  <data name="user" from="1" to="${users}"/>

  <seq name="app" nb="10" rate="200" duration="${duration}">
    <setup>
      <op type="bind" dn="uid=user${client},${base}" password="${password}"/>
    </setup>
    <op type="search" base="${base}" filter="(uid=user${user})" attributes="cn,mail" entries="1"/>
  </seq>

  <!-- Requests under way when a host dies are lost, and never sent again: allow two for each client. -->
  <threshold metric="errors" max="20"/>
  <threshold metric="iteration.p99" max="10s"/>
</charge>

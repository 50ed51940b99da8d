<?xml version="1.0" encoding="utf-8"?>
<!-- Reads every member of a large group. Active Directory sends 1,500 values at a time, as member;range=0-1499.
     With ranges="follow", the requests for the rest belong to the same operation. -->
<charge>
  <param name="url" default="ldaps://dc1.example.com"/>
  <param name="group" default="CN=staff,OU=groups,DC=example,DC=com"/>
  <!-- Samba sends a range only when it is asked for one: -D "attributes=member;range=0-9" -->
  <param name="attributes" default="member"/>
  <param name="reader" default="user1@example.com"/>
  <param name="password" env="LDAP_PASSWORD"/>
  <param name="duration" default="30s"/>

  <server name="default" url="${url}" protect-accounts="true"/>

  <seq name="groups" nb="4" rate="10" duration="${duration}">
    <setup>
      <op type="bind" user="${reader}" password="${password}"/>
    </setup>
    <op type="search" label="members" base="${group}" scope="base" attributes="${attributes}" ranges="follow" entries="1"/>
  </seq>

  <threshold metric="iteration.p99" max="1s"/>
</charge>

<?xml version="1.0" encoding="utf-8"?>
<!-- A connector reads every person, page by page, while users go on looking each other up.
     Run it again with -D connectors=4 to see what the syncs cost the lookups. -->
<charge>
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="users" default="100"/>
  <param name="reader" default="uid=user1,${base}"/>
  <param name="password" env="LDAP_PASSWORD" default="secret"/>
  <param name="connectors" default="1"/>
  <param name="page" default="500"/>
  <param name="duration" default="1m"/>
  <param name="p99" default="1s"/>

  <server name="default" url="ldap://127.0.0.1:389" protect-accounts="true"/>
  <data name="user" from="1" to="${users}"/>

  <seq name="sync" nb="${connectors}" duration="${duration}">
    <setup>
      <op type="bind" dn="${reader}" password="${password}"/>
    </setup>

    <!-- All the pages are one operation. It fails if it comes back with too few entries. -->
    <op type="search" label="full-read" base="${base}" filter="(objectClass=person)" attributes="*,modifyTimestamp"
        page-size="${page}" entries="${users}.." timeout="10m"/>
    <op type="delay" time="500ms"/>
  </seq>

  <seq name="users" nb="20" rate="200" duration="${duration}">
    <op type="search" label="lookup" base="${base}" filter="(uid=user${user})" attributes="cn,mail" entries="1"/>
  </seq>

  <threshold metric="users/iteration.p99" max="${p99}"/>
</charge>

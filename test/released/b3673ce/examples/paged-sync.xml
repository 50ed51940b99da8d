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

  <server name="default" host="127.0.0.1" port="389" ldapversion="3"/>

  <seq name="sync" nb="${connectors}" duration="${duration}">
    <setup>
      <op type="bind">
        <items>
          <item value="${reader}"/>
          <item value="${password}"/>
        </items>
      </op>
    </setup>

    <!-- All the pages are one operation. It fails if it comes back with too few entries. -->
    <op type="search" label="full-read" page-size="${page}" entries="${users}.." timeout="10m">
      <items>
        <item value="${base}"/>
        <item value="sub"/>
        <item value="(objectClass=person)"/>
        <item value="*,modifyTimestamp"/>
      </items>
    </op>

    <!-- Half a second, in nanoseconds. -->
    <op type="delay">
      <items>
        <item value="500000000"/>
      </items>
    </op>
  </seq>

  <seq name="users" nb="20" rate="200" duration="${duration}">
    <op type="search" label="lookup" entries="1">
      <items var="@" to="${users}">
        <item value="${base}"/>
        <item value="sub"/>
        <item value="(uid=user@)"/>
        <item value="cn,mail"/>
      </items>
    </op>
  </seq>
</charge>

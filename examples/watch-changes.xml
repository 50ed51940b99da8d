<?xml version="1.0" encoding="utf-8"?>
<!-- Subscribers hold a search open while a writer changes people. The row "watch-delivery" shows how long each
     change took to arrive, and fails for each that did not. The default mode is for OpenLDAP with the syncprov
     overlay, and for 389 DS with the Content Synchronization plug-in. For a persistent search on 389 DS, add
     -D mode=psearch -->
<charge>
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="users" default="100"/>
  <param name="account" default="uid=user1,${base}"/>
  <param name="password" env="LDAP_PASSWORD" default="secret"/>
  <param name="mode" default="syncrepl"/>
  <param name="watchers" default="20"/>
  <param name="rate" default="50"/>
  <param name="writes-from" default="3s"/>
  <param name="writes-for" default="25s"/>
  <param name="duration" default="30s"/>
  <param name="p99" default="1s"/>

  <server name="default" url="ldap://127.0.0.1:389" protect-accounts="true"/>
  <data name="user" from="1" to="${users}"/>

  <seq name="subscribers" nb="${watchers}" duration="${duration}">
    <setup>
      <op type="bind" dn="${account}" password="${password}"/>
    </setup>
    <op type="watch" mode="${mode}" base="${base}" attributes="cn,mail" stamp="description"/>
  </seq>

  <!-- The writer starts after the subscribers, and ends before them, so that each receives every change. -->
  <seq name="writer" nb="4" rate="${rate}" start="${writes-from}" duration="${writes-for}">
    <setup>
      <op type="bind" dn="${account}" password="${password}"/>
    </setup>
    <op type="modify" dn="uid=user${user},${base}">
      <attr name="description" value="${clock()}"/>
    </op>
  </seq>

  <threshold metric="watch-delivery.p99" max="${p99}"/>
</charge>

<?xml version="1.0" encoding="utf-8"?>
<!-- A mail system looks up recipients in the global catalog, which has the accounts of every domain of the forest.
     It listens on port 3268, and on 3269 with TLS. -->
<charge>
  <param name="url" default="ldap://dc1.example.com:3268"/>
  <param name="base" default="dc=example,dc=com"/>
  <param name="prefix" default="user"/>
  <param name="users" default="1000"/>
  <param name="app-user" default="${prefix}1"/>
  <param name="app-password" env="APP_PASSWORD" default="Secret-Passw0rd"/>
  <param name="rate" default="100"/>
  <param name="duration" default="1m"/>
  <param name="limit" default="100ms"/>

  <server name="default" url="${url}" protect-accounts="true"/>
  <data name="user" from="1" to="${users}" pick="zipf"/>

  <seq name="lookup" nb="8" rate="${rate}" duration="${duration}">
    <setup>
      <op type="bind" mechanism="GSS-SPNEGO" protection="sign" user="${app-user}" password="${app-password}"/>
    </setup>
    <op type="search" label="recipient" base="${base}"
        filter="(&amp;(objectCategory=person)(mail=${prefix}${user}@example.com))"
        attributes="displayName,userPrincipalName" entries="1"/>
  </seq>

  <threshold metric="lookup/iteration.p95" max="${limit}"/>
  <threshold metric="errors" max="0.1%"/>
</charge>

<?xml version="1.0" encoding="utf-8"?>
<!-- An account's whole life: looked for, created, changed, given a password, renamed and deleted.
     THIS PLAN WRITES. A run without failures leaves the directory as it found it.
     Put the administrator's password in the variable LDAP_ADMIN_PASSWORD. -->
<charge>
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="admin" default="cn=admin,dc=example,dc=com"/>
  <param name="admin-password" env="LDAP_ADMIN_PASSWORD"/>
  <param name="threads" default="10"/>
  <param name="accounts-per-thread" default="100"/>
  <param name="p99" default="1s"/>

  <server name="default" url="ldap://127.0.0.1:389" protect-accounts="true"/>

  <!-- pick="unique" gives each iteration, on whichever agent, a number that no other gets. -->
  <data name="id" from="1" to="9999999" width="7" pick="unique"/>

  <!-- After a failure the rest is skipped, so an account that was there before is never changed or deleted. -->
  <seq name="lifecycle" nb="${threads}" it="${accounts-per-thread}" on-failure="next-iteration">
    <setup>
      <op type="bind" dn="${admin}" password="${admin-password}"/>
    </setup>

    <op type="search" label="is-free" base="${base}" filter="(uid=hire${id})" attributes="1.1" entries="0"/>

    <op type="add" dn="uid=hire${id},${base}">
      <attr name="objectClass" value="inetOrgPerson"/>
      <attr name="uid" value="hire${id}"/>
      <attr name="cn" value="New Hire ${id}"/>
      <attr name="sn" value="Hire"/>
      <attr name="mail" value="hire${id}@example.com"/>
      <attr name="employeeNumber" value="${uuid()}"/>
    </op>

    <!-- Both changes go in one request. -->
    <op type="modify" dn="uid=hire${id},${base}">
      <attr name="telephoneNumber" value="+1 555 ${id}" mode="add"/>
      <attr name="description" value="Started ${now()}"/>
    </op>

    <!-- An administrator need not give the old password. -->
    <op type="passwd" user="uid=hire${id},${base}" new-password="${text(16)}"/>

    <op type="search" label="read-back" base="uid=hire${id},${base}" scope="base" attributes="mail,telephoneNumber">
      <check attribute="mail" value="hire${id}@example.com"/>
      <check attribute="telephoneNumber"/>
    </op>

    <op type="rename" dn="uid=hire${id},${base}" new-rdn="uid=leaver${id}"/>
    <op type="delete" dn="uid=leaver${id},${base}"/>
  </seq>

  <threshold metric="iteration.p99" max="${p99}"/>
</charge>

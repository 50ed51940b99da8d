<?xml version="1.0" encoding="utf-8"?>
<!-- An account's whole life: created, changed, given a password, renamed and deleted. THIS PLAN WRITES.
     A run that ends normally leaves the directory as it found it.
     Put the administrator's password in the variable LDAP_ADMIN_PASSWORD. -->
<charge>
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="admin" default="cn=admin,dc=example,dc=com"/>
  <param name="admin-password" env="LDAP_ADMIN_PASSWORD"/>
  <param name="threads" default="10"/>
  <param name="accounts-per-thread" default="100"/>

  <server name="default" host="127.0.0.1" port="389" ldapversion="3"/>

  <seq name="lifecycle" nb="${threads}" it="${accounts-per-thread}">
    <setup>
      <op type="bind">
        <items>
          <item value="${admin}"/>
          <item value="${admin-password}"/>
        </items>
      </op>
    </setup>

    <!-- pick="unique" gives each iteration, on whichever agent, a number that no other gets.
         With attr children, an add takes the DN and then the values ${1}, ${2}... -->
    <op type="add" pick="unique">
      <items var="#" to="9999999" width="7">
        <item value="uid=hire#,${base}"/>
        <item value="hire#"/>
        <item value="New Hire #"/>
      </items>
      <attr name="objectClass" value="inetOrgPerson"/>
      <attr name="uid" value="${1}"/>
      <attr name="cn" value="${2}"/>
      <attr name="sn" value="Hire"/>
      <attr name="mail" value="${1}@example.com"/>
    </op>

    <!-- pick="same" stays with that number. -->
    <op type="modify" pick="same" mode="add">
      <items var="#" to="9999999" width="7">
        <item value="uid=hire#,${base}"/>
        <item value="telephoneNumber"/>
        <item value="+1 555 #"/>
      </items>
    </op>

    <!-- An administrator need not give the old password. -->
    <op type="passwd" pick="same">
      <items var="#" to="9999999" width="7">
        <item value="uid=hire#,${base}"/>
        <item value=""/>
        <item value="Welcome-#"/>
      </items>
    </op>

    <op type="rename" pick="same">
      <items var="#" to="9999999" width="7">
        <item value="uid=hire#,${base}"/>
        <item value="uid=leaver#"/>
        <item value=""/>
      </items>
    </op>

    <op type="delete" pick="same">
      <items var="#" to="9999999" width="7">
        <item value="uid=leaver#,${base}"/>
      </items>
    </op>
  </seq>
</charge>

<?xml version="1.0" encoding="utf-8"?>
<!-- What SSSD asks when "id USER" misses its cache, with ldap_schema = rfc2307: the account, the groups that list
     it, and its primary group. Each thread is one Linux host, with one connection that stays open.
     The people must be posixAccount entries, and their groups posixGroup entries.
     After "charge populate", run sssd-accounts.xml once to make them so. -->
<charge>
  <param name="base" default="dc=example,dc=com"/>
  <param name="users" default="users.csv"/>
  <param name="account" default="uid=user1,ou=people,${base}"/>
  <param name="password" env="LDAP_PASSWORD" default="secret"/>
  <param name="hosts" default="50"/>
  <param name="rate" default="100"/>
  <param name="duration" default="1m"/>
  <param name="p99" default="100ms"/>

  <!-- Both searches for groups end with the same conditions, and ask for the same attributes. -->
  <param name="is-group" default="(objectClass=posixGroup)(cn=*)(&amp;(gidNumber=*)(!(gidNumber=0)))"/>
  <param name="group-attributes" default="objectClass,cn,userPassword,gidNumber,modifyTimestamp"/>

  <server name="default" url="ldap://127.0.0.1:389" protect-accounts="true"/>
  <data name="user" file="${users}"/>

  <seq name="id" nb="${hosts}" rate="${rate}" duration="${duration}" on-failure="next-iteration">
    <setup>
      <op type="bind" dn="${account}" password="${password}"/>
    </setup>

    <op type="search" label="account" base="${base}"
        filter="(&amp;(uid=${user.uid})(objectClass=posixAccount)(&amp;(uidNumber=*)(!(uidNumber=0))))"
        attributes="objectClass,uid,userPassword,uidNumber,gidNumber,gecos,homeDirectory,loginShell,cn,modifyTimestamp"
        entries="1" save="found"/>

    <op type="search" label="memberships" base="${base}" filter="(&amp;(memberUid=${found.uid})${is-group})"
        attributes="${group-attributes}"/>

    <op type="search" label="primary-group" base="${base}" filter="(&amp;(gidNumber=${found.gidNumber})${is-group})"
        attributes="${group-attributes},memberUid" entries="1"/>
  </seq>

  <threshold metric="id/iteration.p99" max="${p99}"/>
</charge>

<?xml version="1.0" encoding="utf-8"?>
<!-- A login through Keycloak's LDAP user federation, with a group mapper that loads groups by their member attribute.
     Keycloak searches as its service account over pooled connections. It checks the password on a new connection,
     which it never pools. Keycloak caches users, so this is the load of logins that miss its cache. -->
<charge>
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="groups" default="dc=example,dc=com"/>
  <param name="users" default="users.csv"/>
  <param name="account" default="uid=user1,${base}"/>
  <param name="password" env="LDAP_PASSWORD" default="secret"/>
  <param name="connections" default="8"/>
  <param name="rate" default="100"/>
  <param name="duration" default="1m"/>
  <param name="p99" default="100ms"/>

  <server name="default" url="ldap://127.0.0.1:389" protect-accounts="true"/>
  <data name="user" file="${users}"/>

  <pool name="keycloak" size="${connections}">
    <op type="bind" dn="${account}" password="${password}"/>
  </pool>

  <seq name="login" nb="100" rate="${rate}" duration="${duration}" on-failure="next-iteration">
    <op type="search" label="find-user" via="keycloak" base="${base}" scope="one"
        filter="(&amp;(uid=${user.uid})(objectClass=inetOrgPerson)(objectClass=organizationalPerson))"
        attributes="uid,cn,sn,mail,entryUUID,createTimestamp,modifyTimestamp" entries="1" save="found"/>

    <op type="bind" label="check-password" dn="${found}" password="${user.password}"/>
    <op type="unbind"/>

    <op type="search" label="find-groups" via="keycloak" base="${groups}"
        filter="(&amp;(member=${found})(objectClass=groupOfNames))" attributes="cn,member"/>
  </seq>

  <threshold metric="login/iteration.p99" max="${p99}"/>
</charge>

<?xml version="1.0" encoding="utf-8"?>
<!-- What a secure login costs: each one opens a connection, negotiates TLS, and binds in one of two ways.
     The handshake is timed in the row "connect", apart from the bind. -->
<charge>
  <param name="host" default="localhost:389"/>
  <param name="protocol" default="ldap+tls"/>
  <!-- An empty param leaves its attribute out, so without -D ca=FILE the usual authorities are trusted. -->
  <param name="ca" default=""/>
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="users" default="100"/>
  <param name="password" env="LDAP_PASSWORD" default="secret"/>
  <param name="logins-per-thread" default="100"/>
  <param name="p99" default="1s"/>

  <server name="default" host="${host}" protocol="${protocol}" ca="${ca}" ldapversion="3" protect-accounts="true"/>
  <data name="user" from="1" to="${users}"/>

  <seq name="login" nb="4" it="${logins-per-thread}">
    <mix>
      <!-- Locked accounts, expired passwords and grace logins are counted by name. -->
      <op type="bind" label="simple" dn="uid=user${user},${base}" password="${password}" password-policy="true"/>

      <!-- SASL takes a name, which the server maps to an entry. Both round trips are one operation. -->
      <op type="bind" label="scram" mechanism="SCRAM-SHA-256" user="user${user}" password="${password}"/>
    </mix>
    <op type="unbind"/>
  </seq>

  <threshold metric="iteration.p99" max="${p99}"/>
</charge>

<?xml version="1.0" encoding="utf-8"?>
<!-- A Kerberos login storm: each login gets new tickets from the KDC, binds with a sealed connection, reads the
     account, and hangs up. The accounts are those that "charge populate" makes. -->
<charge>
  <param name="url" default="ldap://dc1.example.com"/>
  <param name="base" default="ou=people,ou=load,dc=example,dc=com"/>
  <param name="prefix" default="user"/>
  <param name="users" default="1000"/>
  <param name="password" env="CHARGE_USER_PASSWORD" default="Secret-Passw0rd"/>
  <param name="peak" default="50"/>
  <param name="climb" default="20s"/>
  <param name="hold" default="1m"/>
  <param name="limit" default="500ms"/>

  <!-- The realm and its KDC come from krb5.conf or DNS. realm="…" and kdc="…" would name them here. -->
  <server name="default" url="${url}" protect-accounts="true"/>
  <data name="user" from="1" to="${users}"/>

  <seq name="login" nb="200" arrivals="poisson" on-failure="next-iteration">
    <stage duration="${climb}" rate="${peak}"/>
    <stage duration="${hold}" rate="${peak}"/>

    <op type="bind" mechanism="GSSAPI" user="${prefix}${user}" password="${password}" tickets="fresh"/>
    <op type="search" label="own-account" base="${base}" filter="(sAMAccountName=${prefix}${user})"
        attributes="displayName,memberOf" entries="1"/>
    <op type="unbind"/>
  </seq>

  <threshold metric="login/iteration.p95" max="${limit}"/>
  <threshold metric="errors" max="0.1%"/>
</charge>

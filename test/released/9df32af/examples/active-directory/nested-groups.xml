<?xml version="1.0" encoding="utf-8"?>
<!-- An application's login. Over a pool of sealed connections it finds the account and every group that holds it,
     however deeply nested. In between it checks the password with an NTLM bind on a connection of its own. -->
<charge>
  <param name="url" default="ldap://dc1.example.com"/>
  <param name="base" default="ou=load,dc=example,dc=com"/>
  <param name="prefix" default="user"/>
  <param name="users" default="1000"/>
  <param name="password" env="CHARGE_USER_PASSWORD" default="Secret-Passw0rd"/>
  <param name="app-user" default="${prefix}1"/>
  <param name="app-password" env="APP_PASSWORD" default="${password}"/>
  <param name="rate" default="20"/>
  <param name="duration" default="1m"/>
  <param name="limit" default="500ms"/>

  <server name="default" url="${url}" protect-accounts="true"/>
  <data name="user" from="1" to="${users}"/>
  <pool name="app" size="4">
    <op type="bind" mechanism="GSS-SPNEGO" user="${app-user}" password="${app-password}"/>
  </pool>

  <seq name="login" nb="50" rate="${rate}" duration="${duration}" on-failure="next-iteration">
    <op type="search" label="find" via="app" base="${base}" filter="(sAMAccountName=${prefix}${user})"
        attributes="userPrincipalName" entries="1" save="found"/>
    <op type="bind" mechanism="NTLM" user="${found.userPrincipalName}" password="${password}"/>
    <op type="unbind"/>
    <!-- This matching rule follows member through groups that are members of groups. -->
    <op type="search" label="nested-groups" via="app" base="${base}"
        filter="(member:1.2.840.113556.1.4.1941:=${found})" attributes="cn" entries="1.."/>
  </seq>

  <threshold metric="login/iteration.p95" max="${limit}"/>
  <threshold metric="errors" max="0.1%"/>
</charge>

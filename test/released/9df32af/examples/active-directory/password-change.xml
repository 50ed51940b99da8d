<?xml version="1.0" encoding="utf-8"?>
<!-- Each user changes their own password, once, and logs in with the new one. THIS CHANGES THE PASSWORDS FOR GOOD.
     A domain's default policy refuses it while a password is less than a day old. -->
<charge>
  <param name="url" default="ldap://dc1.example.com"/>
  <param name="base" default="ou=people,ou=load,dc=example,dc=com"/>
  <param name="prefix" default="user"/>
  <param name="users" default="10"/>
  <param name="password" env="CHARGE_USER_PASSWORD" default="Secret-Passw0rd"/>
  <param name="new-password" env="NEW_PASSWORD"/>
  <param name="limit" default="2s"/>

  <server name="default" url="${url}" protect-accounts="true"/>
  <data name="user" from="1" to="${users}" pick="unique"/>

  <seq name="change" nb="1" it="${users}" on-failure="next-iteration">
    <op type="bind" label="old-login" mechanism="GSSAPI" user="${prefix}${user}" password="${password}"/>
    <!-- A delete and an add in one request are a change by the user. A replace would be an administrator's reset. -->
    <op type="modify" label="change" dn="cn=${prefix}${user},${base}">
      <attr name="unicodePwd" mode="delete" value="${password}"/>
      <attr name="unicodePwd" mode="add" value="${new-password}"/>
    </op>
    <op type="unbind"/>
    <op type="bind" label="new-login" mechanism="GSSAPI" user="${prefix}${user}" password="${new-password}"/>
    <op type="unbind"/>
  </seq>

  <threshold metric="change/iteration.max" max="${limit}"/>
</charge>

<?xml version="1.0" encoding="utf-8"?>
<!-- Replace this with your plan. It is in a ConfigMap, so give it passwords through <param env> and a Secret. -->
<charge>
  <param name="host" env="LDAP_HOST" default="openldap"/>
  <param name="port" env="LDAP_PORT" default="1389"/>
  <server name="default" host="${host}" port="${port}" ldapversion="3"/>
  <seq nb="12" it="100">
    <op type="search">
      <items var="@" from="1" to="3">
        <item value="ou=people,dc=example,dc=com"/>
        <item value="one"/>
        <item value="(uid=user@)"/>
        <item value="cn"/>
      </items>
    </op>
  </seq>
  <threshold metric="errors" max="0.1%"/>
</charge>

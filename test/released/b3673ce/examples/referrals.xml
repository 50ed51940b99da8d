<?xml version="1.0" encoding="utf-8"?>
<!-- A directory in two parts: the main server refers the branch ou=partners to another.
     Run it again with -D referrals=count to see what the main server alone answers. -->
<charge>
  <param name="main" default="127.0.0.1:389"/>
  <param name="branch" default="127.0.0.1:1389"/>
  <param name="base" default="ou=partners,dc=example,dc=com"/>
  <param name="reader" default="uid=user1,ou=people,dc=example,dc=com"/>
  <param name="password" env="LDAP_PASSWORD" default="secret"/>
  <param name="users" default="100"/>
  <param name="referrals" default="follow"/>

  <server name="default" host="${main}" referrals="${referrals}" hops="3" ldapversion="3"/>

  <!-- No seq uses it. Referrals are followed only to hosts that the plan declares, since the password goes there. -->
  <server name="branch" host="${branch}" ldapversion="3"/>

  <seq name="app" nb="5" it="100">
    <setup>
      <op type="bind">
        <items>
          <item value="${reader}"/>
          <item value="${password}"/>
        </items>
      </op>
    </setup>

    <!-- The search and its continuation on the other server are one operation. -->
    <op type="search" entries="1">
      <items var="@" to="${users}">
        <item value="${base}"/>
        <item value="sub"/>
        <item value="(uid=user@)"/>
        <item value="cn,mail"/>
      </items>
    </op>
  </seq>
</charge>

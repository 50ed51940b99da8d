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
  <param name="p99" default="1s"/>

  <server name="default" host="${main}" referrals="${referrals}" hops="3" ldapversion="3" protect-accounts="true"/>

  <!-- No seq uses it. Referrals are followed only to hosts that the plan declares, since the password goes there. -->
  <server name="branch" host="${branch}" ldapversion="3" protect-accounts="true"/>

  <data name="user" from="1" to="${users}"/>

  <seq name="app" nb="5" it="100">
    <setup>
      <op type="bind" dn="${reader}" password="${password}"/>
    </setup>

    <!-- The search and its continuation on the other server are one operation. -->
    <op type="search" base="${base}" filter="(uid=user${user})" attributes="cn,mail" entries="1"/>
  </seq>

  <threshold metric="iteration.p99" max="${p99}"/>
</charge>

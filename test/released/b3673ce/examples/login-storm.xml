<?xml version="1.0" encoding="utf-8"?>
<!-- Nine in the morning: logins climb to a peak, hold, and fall away. Each does what an application does:
     connect, find the user's DN, bind as that DN, and hang up. -->
<charge>
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="users" default="users.csv"/>
  <param name="peak" default="500"/>
  <param name="climb" default="20s"/>
  <param name="hold" default="1m"/>
  <param name="p99" default="50ms"/>

  <server name="default" host="127.0.0.1" port="389" ldapversion="3"/>

  <!-- Both lists have one set for each row of the file, so a position means the same user in both. -->
  <list name="lookups">
    <items file="${users}">
      <item value="${base}"/>
      <item value="sub"/>
      <item value="(uid=${uid})"/>
      <item value="1.1"/>
    </items>
  </list>
  <list name="logins">
    <items file="${users}">
      <item value="${dn}"/>
      <item value="${password}"/>
    </items>
  </list>

  <!-- People arrive whether or not the server keeps up. nb only caps how many logins are under way. -->
  <seq name="login" nb="200" arrivals="poisson">
    <stage duration="${climb}" rate="${peak}"/>
    <stage duration="${hold}" rate="${peak}"/>
    <stage duration="${climb}" rate="0"/>

    <op type="search" label="find" name="lookups" entries="1" save="dn"/>
    <op type="bind" name="logins" pick="same"/>
    <op type="unbind"/>
  </seq>

  <threshold metric="login/bind.p99" max="${p99}"/>
  <threshold metric="errors" max="0.1%"/>
</charge>

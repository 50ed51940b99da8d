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

  <server name="default" url="ldap://127.0.0.1:389" protect-accounts="true"/>

  <!-- Each login draws one row of the file, which has the columns uid and password. -->
  <data name="user" file="${users}"/>

  <!-- People arrive whether or not the server keeps up. nb only caps how many logins are under way. -->
  <seq name="login" nb="200" arrivals="poisson" on-failure="next-iteration">
    <stage duration="${climb}" rate="${peak}"/>
    <stage duration="${hold}" rate="${peak}"/>
    <stage duration="${climb}" rate="0"/>

    <op type="search" label="find" base="${base}" filter="(uid=${user.uid})" attributes="1.1" entries="1" save="found"/>
    <op type="bind" dn="${found}" password="${user.password}"/>
    <op type="unbind"/>
  </seq>

  <!-- An iteration is a whole login, from the moment when it was due. -->
  <threshold metric="login/iteration.p99" max="${p99}"/>
  <threshold metric="errors" max="0.1%"/>
</charge>

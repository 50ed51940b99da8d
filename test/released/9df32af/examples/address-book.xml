<?xml version="1.0" encoding="utf-8"?>
<!-- Mail clients and phones on long-lived connections: mostly exact lookups, some type-ahead, a few others. -->
<charge>
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="users" default="100"/>
  <param name="password" env="LDAP_PASSWORD" default="secret"/>
  <param name="rate" default="1000"/>
  <param name="duration" default="1m"/>
  <param name="warmup" default="5s"/>
  <param name="p99" default="20ms"/>
  <param name="iteration-p99" default="1s"/>

  <server name="default" url="ldap://127.0.0.1:389" protect-accounts="true"/>

  <!-- Each client is one person for its whole life. A few people are looked up far more often than the rest. -->
  <data name="client" from="1" to="${users}" per="thread"/>
  <data name="person" from="1" to="${users}" pick="zipf"/>
  <data name="typed" from="1" to="9"/>

  <seq name="book" nb="50" rate="${rate}" duration="${duration}" warmup="${warmup}">
    <!-- Each client binds once, before the clock starts. -->
    <setup>
      <op type="bind" dn="uid=user${client},${base}" password="${password}"/>
    </setup>

    <!-- Each iteration is one of these, and each label gets its own row in the report. -->
    <mix>
      <op type="search" label="by-mail" weight="70" base="${base}" filter="(mail=user${person}@example.com)"
          attributes="cn,mail,telephoneNumber" entries="1"/>

      <!-- Type-ahead wants the first few matches only, so reaching the size limit is no failure. -->
      <op type="search" label="type-ahead" weight="20" base="${base}"
          filter="(&amp;(objectClass=person)(|(cn=User ${typed}*)(mail=user${typed}*)))"
          attributes="cn,mail" size-limit="10" expect="success,sizeLimitExceeded"/>

      <!-- An outside sender is looked up too, and must not be found. -->
      <op type="search" label="stranger" weight="5" base="${base}" filter="(mail=${text(8)}@example.net)"
          attributes="cn" entries="0"/>

      <op type="compare" weight="5" dn="uid=user${person},${base}" attribute="mail" value="user${person}@example.com"
          expect="compareTrue"/>
    </mix>
  </seq>

  <threshold metric="by-mail.p99" max="${p99}"/>
  <threshold metric="iteration.p99" max="${iteration-p99}"/>
</charge>

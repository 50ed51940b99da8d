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

  <server name="default" host="127.0.0.1" port="389" ldapversion="3"/>

  <seq name="book" nb="50" rate="${rate}" duration="${duration}" warmup="${warmup}">
    <!-- Each client binds once, before the clock starts. -->
    <setup>
      <op type="bind">
        <items var="@" to="${users}">
          <item value="uid=user@,${base}"/>
          <item value="${password}"/>
        </items>
      </op>
    </setup>

    <!-- Each iteration is one of these, and each label gets its own row in the report. -->
    <mix>
      <!-- A few people are looked up far more often than the rest. -->
      <op type="search" label="by-mail" weight="70" pick="zipf" entries="1">
        <items var="#" to="${users}">
          <item value="${base}"/>
          <item value="sub"/>
          <item value="(mail=user#@example.com)"/>
          <item value="cn,mail,telephoneNumber"/>
        </items>
      </op>

      <!-- Type-ahead wants the first few matches only, so reaching the size limit is no failure. -->
      <op type="search" label="type-ahead" weight="20" size-limit="10" expect="success,sizeLimitExceeded">
        <items var="@" to="9">
          <item value="${base}"/>
          <item value="sub"/>
          <item value="(&amp;(objectClass=person)(|(cn=User @*)(mail=user@*)))"/>
          <item value="cn,mail"/>
        </items>
      </op>

      <!-- An outside sender is looked up too, and must not be found. -->
      <op type="search" label="stranger" weight="5" entries="0">
        <items var="#" to="1000000">
          <item value="${base}"/>
          <item value="sub"/>
          <item value="(mail=sender#@example.net)"/>
          <item value="cn"/>
        </items>
      </op>

      <op type="compare" weight="5" expect="compareTrue">
        <items var="#" to="${users}">
          <item value="uid=user#,${base}"/>
          <item value="mail"/>
          <item value="user#@example.com"/>
        </items>
      </op>
    </mix>
  </seq>

  <threshold metric="by-mail.p99" max="${p99}"/>
</charge>

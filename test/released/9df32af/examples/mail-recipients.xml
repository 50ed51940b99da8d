<?xml version="1.0" encoding="utf-8"?>
<!-- Postfix checks each recipient in an LDAP table with query_filter = (mail=%s) and result_attribute = mail.
     It tries the whole address first. If that is unknown, it looks for a catch-all entry, @DOMAIN: see virtual(5).
     Its processes share a few connections, as they do with a proxy:ldap: table. -->
<charge>
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="domain" default="example.com"/>
  <param name="users" default="100"/>
  <param name="account" default="uid=user1,${base}"/>
  <param name="password" env="LDAP_PASSWORD" default="secret"/>
  <param name="connections" default="4"/>
  <param name="rate" default="200"/>
  <param name="duration" default="1m"/>
  <param name="p99" default="50ms"/>

  <server name="default" url="ldap://127.0.0.1:389" protect-accounts="true"/>

  <!-- A few people get most of the mail. -->
  <data name="user" from="1" to="${users}" pick="zipf"/>

  <pool name="proxymap" size="${connections}">
    <op type="bind" dn="${account}" password="${password}"/>
  </pool>

  <seq name="recipient" nb="100" rate="${rate}" arrivals="poisson" duration="${duration}">
    <mix>
      <op type="search" label="known" weight="70" via="proxymap" base="${base}" filter="(mail=user${user}@${domain})"
          attributes="mail" entries="1">
        <check attribute="mail" value="user${user}@${domain}"/>
      </op>

      <!-- Spam goes to invented addresses, and each of those costs two searches. -->
      <group weight="30">
        <op type="search" label="unknown" via="proxymap" base="${base}" filter="(mail=${text(10)}@${domain})"
            attributes="mail" entries="0"/>
        <op type="search" label="catch-all" via="proxymap" base="${base}" filter="(mail=@${domain})"
            attributes="mail" entries="0..1"/>
      </group>
    </mix>
  </seq>

  <threshold metric="recipient/iteration.p99" max="${p99}"/>
</charge>

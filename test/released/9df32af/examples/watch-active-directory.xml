<?xml version="1.0" encoding="utf-8"?>
<!-- The two ways to follow changes in Active Directory: a cache that is notified, and an identity manager that polls
     with DirSync. A writer changes the description of one account, so give it a test account. -->
<charge>
  <param name="url" default="ldaps://dc1.example.com"/>
  <param name="domain" default="DC=example,DC=com"/>
  <param name="people" default="OU=people,${domain}"/>
  <param name="changed" default="CN=user1,${people}"/>
  <param name="account" default="Administrator@example.com"/>
  <param name="password" env="LDAP_ADMIN_PASSWORD"/>
  <param name="watchers" default="5"/>
  <param name="every" default="2s"/>
  <param name="writes-from" default="3s"/>
  <param name="writes-for" default="20s"/>
  <param name="duration" default="30s"/>

  <server name="default" url="${url}" protect-accounts="true"/>

  <seq name="caches" nb="${watchers}" duration="${duration}">
    <setup>
      <op type="bind" user="${account}" password="${password}"/>
    </setup>
    <!-- A notification takes no filter. -->
    <op type="watch" label="notified" mode="notification" base="${people}" scope="one" attributes="cn" stamp="description"/>
  </seq>

  <seq name="identity-managers" nb="${watchers}" duration="${duration}">
    <setup>
      <op type="bind" user="${account}" password="${password}"/>
    </setup>
    <!-- DirSync starts at the root of a domain. -->
    <op type="watch" label="polled" mode="dirsync" every="${every}" base="${domain}" filter="(objectClass=user)"
        attributes="mail" stamp="description"/>
  </seq>

  <seq name="writer" rate="1" start="${writes-from}" duration="${writes-for}">
    <setup>
      <op type="bind" user="${account}" password="${password}"/>
    </setup>
    <op type="modify" dn="${changed}">
      <attr name="description" value="${clock()}"/>
    </op>
  </seq>
</charge>

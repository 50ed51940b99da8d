<?xml version="1.0" encoding="utf-8"?>
<!-- An address book shows 20 names of a sorted list at a time. Its user opens the list, drags the scroll bar, and
     types the start of a name. OpenLDAP needs the sssvlv overlay for this. -->
<charge>
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="reader" default="uid=user1,${base}"/>
  <param name="password" env="LDAP_PASSWORD" default="secret"/>
  <!-- OpenLDAP's schema gives cn no ordering rule, so the sort key names one. On other servers, use -D sort=cn -->
  <param name="sort" default="cn:caseIgnoreOrderingMatch"/>
  <param name="rate" default="20"/>
  <param name="duration" default="30s"/>

  <server name="default" url="ldap://127.0.0.1:389" protect-accounts="true"/>

  <seq name="book" nb="4" rate="${rate}" duration="${duration}">
    <setup>
      <op type="bind" dn="${reader}" password="${password}"/>
    </setup>
    <op type="search" label="open" base="${base}" filter="(objectClass=person)" attributes="cn,mail"
        sort="${sort}" window="0:19" offset="1" entries="20"/>
    <op type="search" label="scroll" base="${base}" filter="(objectClass=person)" attributes="cn,mail"
        sort="${sort}" window="9:10" offset="${random(1,50)}" entries="11..20"/>
    <op type="search" label="type-down" base="${base}" filter="(objectClass=person)" attributes="cn,mail"
        sort="${sort}" window="0:19" jump-to="User ${random(1,9)}" entries="1..20"/>
  </seq>

  <threshold metric="iteration.p99" max="1s"/>
</charge>

<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE charge SYSTEM "../charge.dtd">
<!-- The classic format alone: two groups of clients at once, each as fast as the server answers.
     It expects uid=user1 to uid=user100 under ou=people,dc=example,dc=com. -->
<charge>
  <server name="default" host="127.0.0.1" port="3890"/>

  <!-- One set for each number, which takes the place of every @. -->
  <list name="logins">
    <items var="@" from="1" to="100">
      <item value="uid=user@,ou=people,dc=example,dc=com"/>
      <item value="secret"/>
    </items>
  </list>

  <!-- A reflist repeats a whole list, so # and @ together give user10 to user99. -->
  <list name="decade">
    <items var="@" from="0" to="9">
      <item value="ou=people,dc=example,dc=com"/>
      <item value="sub"/>
      <item value="uid=user#@"/>
      <item value="cn,mail"/>
    </items>
  </list>
  <list name="lookups">
    <reflist name="decade" var="#" from="1" to="9"/>
  </list>

  <!-- 20 clients log in 50 times each, as a user drawn at random. -->
  <seq nb="20" it="50">
    <op type="bind" name="logins"/>
    <op type="unbind"/>
  </seq>

  <!-- Meanwhile 2 anonymous clients go through all the lookups 5 times, with a pause of 10 ms after each round. -->
  <seq nb="2" it="5">
    <op type="search" name="lookups" nb="all"/>
    <op type="delay">
      <items>
        <item value="10000000"/>
      </items>
    </op>
  </seq>
</charge>

/** What `charge init` writes. It only reads, so that trying it on a real directory changes nothing there. */
export const STARTER_PLAN = `<?xml version="1.0" encoding="utf-8"?>
<charge>
  <!-- A param can be set when the plan is run: charge -D base=ou=staff,dc=corp,dc=example -->
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="users" default="1000"/>
  <param name="password" env="LDAP_PASSWORD" default="secret"/>

  <!-- For TLS, add protocol="ldaps" or "ldap+tls" (StartTLS), and ca="ca.pem" if the CA is your own. -->
  <server name="default" host="127.0.0.1" port="389" ldapversion="3"/>

  <!-- A list holds sets of parameters. Here @ becomes 1, 2, 3...: one set for each user.
       For real users, write <items file="users.csv"> and name its columns as \${column}. -->
  <list name="logins">
    <items var="@" from="1" to="\${users}">
      <item value="uid=user@,\${base}"/>
      <item value="\${password}"/>
    </items>
  </list>

  <!-- A search takes a base, a scope, a filter and the attributes to return. -->
  <list name="lookups">
    <items var="@" from="1" to="\${users}">
      <item value="\${base}"/>
      <item value="sub"/>
      <item value="(uid=user@)"/>
      <item value="cn,mail"/>
    </items>
  </list>

  <!-- 10 clients, each with its own connection, run these ops 100 times, as fast as the server answers.
       For a steady load, replace it="100" with rate="200" duration="1m". -->
  <seq name="login" nb="10" it="100">
    <op type="bind" name="logins"/>
    <op type="search" name="lookups" entries="1"/>
    <op type="unbind"/>
  </seq>

  <!-- The run exits with 1 if an operation fails or a threshold is missed. -->
  <threshold metric="search.p99" max="500ms"/>
</charge>
`;

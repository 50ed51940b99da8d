/** What `charge init` writes. It only reads, so that trying it on a real directory changes nothing there. */
export const STARTER_PLAN = `<?xml version="1.0" encoding="utf-8"?>
<charge>
  <!-- A param can be set when the plan is run: charge -D base=ou=staff,dc=corp,dc=example -->
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <param name="users" default="1000"/>
  <param name="password" env="LDAP_PASSWORD" default="secret"/>

  <!-- For TLS, write ldaps:// or ldap+tls:// (StartTLS), and add ca="ca.pem" if the CA is your own.
       With protect-accounts, a wrong password stops the run before it locks anybody out. -->
  <server name="default" url="ldap://127.0.0.1:389" protect-accounts="true"/>

  <!-- Each iteration draws one number, which \${user} stands for. For real users, write
       <data name="user" file="users.csv"/> and name its columns, as in \${user.uid}. -->
  <data name="user" from="1" to="\${users}"/>

  <!-- 10 clients, each with its own connection, run these ops 100 times, as fast as the server answers.
       For a steady load, replace it="100" with rate="200" duration="1m". -->
  <seq name="login" nb="10" it="100" on-failure="next-iteration">
    <op type="bind" dn="uid=user\${user},\${base}" password="\${password}"/>
    <op type="search" base="\${base}" filter="(uid=user\${user})" attributes="cn,mail" entries="1"/>
    <op type="unbind"/>
  </seq>

  <!-- The run exits with 1 if an operation fails or a threshold is missed. An iteration is one whole login. -->
  <threshold metric="iteration.p99" max="1s"/>
</charge>
`;

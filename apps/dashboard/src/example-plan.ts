/** It only reads, so that trying it on a real directory changes nothing there. */
export const EXAMPLE_PLAN = `<charge>
  <param name="base" default="ou=people,dc=example,dc=com"/>
  <server url="ldap://ldap.example.com" protect-accounts="true"/>

  <!-- The numbers 1 to 100. For real users, write file="users.csv",
       pick that file under "Data files", and name a column as \${user.uid}. -->
  <data name="user" from="1" to="100"/>

  <seq name="lookup" nb="10" rate="50" duration="30s">
    <op type="search" base="\${base}" filter="(uid=user\${user})" attributes="cn,mail" entries="1"/>
  </seq>

  <threshold metric="iteration.p99" max="500ms"/>
</charge>
`;

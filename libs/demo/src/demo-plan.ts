/** The directory needs this many people for the plan. */
export const DEMO_PEOPLE = 1000;

/** About six seconds of load. The demo shows that Charge works, so a slow or busy machine must not make it fail. */
export function demoPlan(port: number): string {
  const people = 'ou=people,dc=example,dc=com';
  const person = `uid=user\${user},${people}`;
  const bindOnce = `<op type="bind" dn="uid=user\${client},${people}" password="secret"/>`;
  return `<charge>
  <server name="default" url="ldap://127.0.0.1:${port}" protect-accounts="true"/>

  <data name="user" from="1" to="${DEMO_PEOPLE}"/>
  <data name="popular" from="1" to="${DEMO_PEOPLE}" pick="zipf"/>
  <data name="client" from="1" to="${DEMO_PEOPLE}" per="thread"/>

  <!-- People log in: a new connection each time, at random instants. -->
  <seq name="login" nb="10" rate="20" arrivals="poisson" duration="6s">
    <op type="bind" dn="${person}" password="secret"/>
    <op type="unbind"/>
  </seq>

  <!-- An application looks people up on connections that it keeps, at a rate that rises. -->
  <seq name="lookup" nb="20" rate="200" ramp="3s" duration="6s">
    <setup>
      ${bindOnce}
    </setup>
    <mix>
      <op type="search" label="by-uid" weight="85" base="${people}" filter="(uid=user\${popular})"
          attributes="cn,mail" entries="1"/>
      <!-- The directory has no index on mail, and the report shows what that costs. -->
      <op type="search" label="by-mail" weight="5" base="${people}" filter="(mail=user\${user}@example.com)"
          attributes="cn" entries="1"/>
      <op type="compare" weight="10" dn="${person}" attribute="cn" value="User \${user}"/>
    </mix>
  </seq>

  <!-- A help desk changes telephone numbers. -->
  <seq name="update" nb="4" rate="10" duration="6s">
    <setup>
      ${bindOnce}
    </setup>
    <op type="modify" dn="${person}">
      <attr name="telephoneNumber" value="+1 555 01\${user}"/>
    </op>
  </seq>

  <threshold metric="errors" max="0.1%"/>
  <threshold metric="by-uid.p95" max="10s"/>
  <threshold metric="login/iteration.p50" max="10s"/>
  <threshold metric="rate" min="1"/>
</charge>
`;
}

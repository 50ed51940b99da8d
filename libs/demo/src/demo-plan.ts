/** The directory needs this many people for the plan. */
export const DEMO_PEOPLE = 1000;

/** About six seconds of load. Its rates and thresholds leave room for a slow, busy machine. */
export function demoPlan(port: number): string {
  const person = 'uid=user#,ou=people,dc=example,dc=com';
  const everyone = `var="#" from="1" to="${DEMO_PEOPLE}"`;
  return `<charge>
  <server name="default" host="127.0.0.1" port="${port}" ldapversion="3"/>

  <list name="logins">
    <items ${everyone}>
      <item value="${person}"/>
      <item value="secret"/>
    </items>
  </list>

  <!-- People log in: a new connection each time, at random instants. -->
  <seq name="login" nb="20" rate="100" arrivals="poisson" duration="6s">
    <op type="bind" name="logins"/>
    <op type="unbind"/>
  </seq>

  <!-- An application looks people up on connections that it keeps, at a rate that rises. -->
  <seq name="lookup" nb="40" rate="1000" ramp="3s" duration="6s">
    <setup>
      <op type="bind" name="logins"/>
    </setup>
    <mix>
      <op type="search" label="by-uid" weight="88" pick="zipf" entries="1">
        <items ${everyone}>
          <item value="ou=people,dc=example,dc=com"/>
          <item value="sub"/>
          <item value="(uid=user#)"/>
          <item value="cn,mail"/>
        </items>
      </op>
      <!-- The directory has no index on mail, and the report shows what that costs. -->
      <op type="search" label="by-mail" weight="2" entries="1">
        <items ${everyone}>
          <item value="ou=people,dc=example,dc=com"/>
          <item value="sub"/>
          <item value="(mail=user#@example.com)"/>
          <item value="cn"/>
        </items>
      </op>
      <op type="compare" weight="10">
        <items ${everyone}>
          <item value="${person}"/>
          <item value="cn"/>
          <item value="User #"/>
        </items>
      </op>
    </mix>
  </seq>

  <!-- A help desk changes telephone numbers. -->
  <seq name="update" nb="4" rate="25" duration="6s">
    <setup>
      <op type="bind" name="logins"/>
    </setup>
    <op type="modify">
      <items ${everyone}>
        <item value="${person}"/>
        <item value="telephoneNumber"/>
        <item value="+1 555 01#"/>
      </items>
    </op>
  </seq>

  <threshold metric="errors" max="0.1%"/>
  <threshold metric="by-uid.p95" max="3s"/>
  <threshold metric="unstarted" max="50%"/>
</charge>
`;
}

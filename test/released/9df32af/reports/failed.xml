<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="charge" tests="4" failures="2" errors="0" time="4.000">
  <testsuite name="plan.xml" tests="4" failures="2" errors="0" time="4.000" skipped="0" timestamp="2026-12-25T11:56:10">
    <testcase classname="plan.xml" name="run status" time="4.000"><failure message="Missed 1 threshold: search.p50&#60;0.001ms.">Missed 1 threshold: search.p50&#60;0.001ms.</failure></testcase>
    <testcase classname="plan.xml" name="bind.p99&#60;=2s" time="0"><system-out>actual: 1.42ms</system-out></testcase>
    <testcase classname="plan.xml" name="errors&#60;=5%" time="0"><system-out>actual: 1.333%</system-out></testcase>
    <testcase classname="plan.xml" name="search.p50&#60;0.001ms" time="0"><failure message="actual: 0.487ms">actual: 0.487ms</failure></testcase>
    <system-out>login (plan.xml)
run beb95ba4-5ff1-4530-b06e-08071c30c155 · 2026-12-25 11:56:10 UTC · seed 7
ldap://127.0.0.1:25379 · password=***

Operations
  operation  count  failed  ok/s     mean      p50      p90      p95      p99    p99.9      max
  connect      150       0    50  0.438ms  0.430ms  0.506ms  0.606ms  0.746ms  0.771ms  0.771ms
  search       150       0    50  0.624ms  0.487ms  0.808ms   1.79ms   2.76ms   4.02ms   4.02ms
  bind         150       4  48.7  0.335ms  0.280ms  0.479ms  0.565ms   1.42ms   1.61ms   1.61ms
  unbind       150       0    50        -        -        -        -        -        -        -
  total        300       4  98.7  0.480ms  0.401ms  0.663ms   1.12ms   2.25ms   4.02ms   4.02ms
  The warm-up is left out. Not in the total: connect, unbind.

Seqs
  seq    threads  iterations  failed  target/s  achieved/s  unstarted     p50     p99
  login        8         150       4        50          50          0  1.73ms  5.96ms
  Rates and times are of whole iterations, from when each was due, without the plan&#39;s pauses.

Answers
  operation  entries  results
  search         150  success 150
  bind             -  success 146, invalidCredentials 4

Agents
  agent  state     workers  threads  count  share    CPU  event loop  lag p99
  local  finished        1        8    300   100%  11.3%        7.8%   3.32ms

Server monitors
  server   mean ops/s  peak ops/s  peak connections  peak waiting  peak busy threads
  default         150         150                 0             0                  1
  The server&#39;s own figures, for all its clients, warm-up included.

Slowest requests
  operation    time    sent (UTC)  request
  search     4.02ms  11:56:14.620  search base=&#34;ou=people,dc=example,dc=com&#34; scope=&#34;one&#34;
                                   filter=&#34;(uid=user26)&#34; attributes=&#34;cn&#34;
  bind       1.61ms  11:56:13.699  bind dn=&#34;uid=user39,ou=people,dc=example,dc=com&#34; password=***

Events
    at  event
  0:01  The warm-up ended

Errors
  4 × invalidCredentials in bind
      example     bind dn=&#34;uid=user101,ou=people,dc=example,dc=com&#34; password=***
      hint        The DN or the password is wrong, or the entry does not exist.

Thresholds
  result    threshold            actual
  ✓ met     bind.p99&#60;=2s         1.42ms
  ✓ met     errors&#60;=5%           1.333%
  ✗ missed  search.p50&#60;0.001ms  0.487ms

300 operations in 3.00s after the warm-up · 4 failed · 98.7 ok/s · p99 2.25ms
✗ FAILED  Missed 1 threshold: search.p50&#60;0.001ms.
</system-out>
  </testsuite>
</testsuites>

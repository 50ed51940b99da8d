<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="charge" tests="3" failures="0" errors="0" time="4.000">
  <testsuite name="plan.xml" tests="3" failures="0" errors="0" time="4.000" skipped="0" timestamp="2026-12-25T11:56:06">
    <testcase classname="plan.xml" name="run status" time="4.000"><system-out>300 operations, 4 failed, which the thresholds allow. Every threshold held.</system-out></testcase>
    <testcase classname="plan.xml" name="bind.p99&#60;=2s" time="0"><system-out>actual: 1.898ms</system-out></testcase>
    <testcase classname="plan.xml" name="errors&#60;=5%" time="0"><system-out>actual: 1.333%</system-out></testcase>
    <system-out>login (plan.xml)
run 31dbe850-6c3c-4927-a88f-d0148cb93f29 · 2026-12-25 11:56:06 UTC · seed 7
ldap://127.0.0.1:25379 · password=***

Operations
  operation  count  failed  ok/s     mean      p50      p90      p95      p99    p99.9      max
  connect      150       0    50  0.435ms  0.424ms  0.501ms  0.546ms  0.742ms  0.962ms  0.962ms
  search       150       0    50  0.633ms  0.506ms  0.956ms   1.63ms   2.69ms   4.79ms   4.79ms
  bind         150       4  48.7  0.347ms  0.274ms  0.463ms  0.607ms   1.90ms   2.72ms   2.72ms
  unbind       150       0    50        -        -        -        -        -        -        -
  total        300       4  98.7  0.490ms  0.378ms  0.724ms   1.27ms   2.58ms   4.79ms   4.79ms
  The warm-up is left out. Not in the total: connect, unbind.

Seqs
  seq    threads  iterations  failed  target/s  achieved/s  unstarted     p50     p99
  login        8         150       4        50          50          0  1.75ms  6.01ms
  Rates and times are of whole iterations, from when each was due, without the plan&#39;s pauses.

Answers
  operation  entries  results
  search         150  success 150
  bind             -  success 146, invalidCredentials 4

Agents
  agent  state     workers  threads  count  share    CPU  event loop  lag p99
  local  finished        1        8    300   100%  10.5%        7.3%   2.15ms

Server monitors
  server   mean ops/s  peak ops/s  peak connections  peak waiting  peak busy threads
  default         150         150                 0             0                  1
  The server&#39;s own figures, for all its clients, warm-up included.

Slowest requests
  operation    time    sent (UTC)  result              request
  search     4.79ms  11:56:07.111  success             search base=&#34;ou=people,dc=example,dc=com&#34;
                                                       scope=&#34;one&#34; filter=&#34;(uid=user100)&#34;
                                                       attributes=&#34;cn&#34;
  bind       2.72ms  11:56:07.652  invalidCredentials  bind
                                                       dn=&#34;uid=user101,ou=people,dc=example,dc=com&#34;
                                                       password=***

Events
    at  event
  0:01  The warm-up ended

Errors
  4 × invalidCredentials in bind
      example     bind dn=&#34;uid=user101,ou=people,dc=example,dc=com&#34; password=***
      hint        The DN or the password is wrong, or the entry does not exist.

Thresholds
  result  threshold      actual
  ✓ met   bind.p99&#60;=2s  1.898ms
  ✓ met   errors&#60;=5%     1.333%

300 operations in 3.00s after the warm-up · 4 failed · 98.7 ok/s · p99 2.58ms
✓ PASSED  300 operations, 4 failed, which the thresholds allow. Every threshold held.
</system-out>
  </testsuite>
</testsuites>

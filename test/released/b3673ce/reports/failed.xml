<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="charge" tests="4" failures="2" errors="0" time="4.000">
  <testsuite name="login.xml" tests="4" failures="2" errors="0" time="4.000" skipped="0" timestamp="2026-12-23T18:37:17">
    <testcase classname="login.xml" name="run status" time="4.000"><failure message="Missed 1 threshold: search.p50&#60;0.001ms.">Missed 1 threshold: search.p50&#60;0.001ms.</failure></testcase>
    <testcase classname="login.xml" name="bind.p99&#60;=2s" time="0"><system-out>actual: 0.251ms</system-out></testcase>
    <testcase classname="login.xml" name="errors&#60;=5%" time="0"><system-out>actual: 0.8889%</system-out></testcase>
    <testcase classname="login.xml" name="search.p50&#60;0.001ms" time="0"><failure message="actual: 0.238ms">actual: 0.238ms</failure></testcase>
    <system-out>login.xml
run e9f02f9d-2e5c-4cf7-8a8a-3b9d40a95e73 · 2026-12-23 18:37:17 UTC · seed 7

Operations
  operation  count  failed  ok/s     mean      p50      p90      p95      p99   p99.9     max
  connect      150       0    50  0.317ms  0.304ms  0.371ms  0.388ms  0.961ms  1.36ms  1.36ms
  search       150       0    50  0.318ms  0.238ms  0.422ms  0.459ms   2.61ms  2.77ms  2.77ms
  bind         150       4  48.7  0.139ms  0.130ms  0.161ms  0.167ms  0.251ms  1.32ms  1.32ms
  unbind       150       0    50        -        -        -        -        -       -       -
  total        450       4   149  0.228ms  0.176ms  0.352ms  0.428ms   1.56ms  2.77ms  2.77ms
  The warm-up is left out. Not in the total: connect.

Seqs
  seq    threads  iterations  target/s  achieved/s  unstarted      p50     p99
  login        8         150        50          50          0  0.828ms  3.24ms
  Rates and times are of whole iterations.

Answers
  operation  entries  results
  search         150  success 150
  bind             -  success 146, invalidCredentials 4

Agents
  agent  state     workers  threads  count  share   CPU  event loop  lag p99
  local  finished        1        8    450   100%  6.3%        4.3%   2.84ms

Server monitors
  server   mean ops/s  peak ops/s  peak connections  peak waiting  peak busy threads
  default         151         152                 1             0                  0
  The server&#39;s own figures, for all its clients, warm-up included.

Events
    at  event
  0:01  The warm-up ended

Errors
  4 × invalidCredentials in bind
      example     bind dn=&#34;uid=user101,ou=people,dc=example,dc=com&#34; password=***

Thresholds
  result    threshold            actual
  ✓ met     bind.p99&#60;=2s        0.251ms
  ✓ met     errors&#60;=5%          0.8889%
  ✗ missed  search.p50&#60;0.001ms  0.238ms

450 operations in 3.00s after the warm-up · 4 failed · 149 ok/s · p99 1.56ms
✗ FAILED  Missed 1 threshold: search.p50&#60;0.001ms.
</system-out>
  </testsuite>
</testsuites>

<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="charge" tests="3" failures="0" errors="0" time="4.000">
  <testsuite name="login.xml" tests="3" failures="0" errors="0" time="4.000" skipped="0" timestamp="2026-12-23T18:37:13">
    <testcase classname="login.xml" name="run status" time="4.000"><system-out>450 operations, 4 failed, which the thresholds allow. Every threshold held.</system-out></testcase>
    <testcase classname="login.xml" name="bind.p99&#60;=2s" time="0"><system-out>actual: 1.003ms</system-out></testcase>
    <testcase classname="login.xml" name="errors&#60;=5%" time="0"><system-out>actual: 0.8889%</system-out></testcase>
    <system-out>login.xml
run 37a3a437-8750-493d-aafa-4adfa6b7cd4b · 2026-12-23 18:37:13 UTC · seed 7

Operations
  operation  count  failed  ok/s     mean      p50      p90      p95      p99   p99.9     max
  connect      150       0    50  0.319ms  0.305ms  0.386ms  0.404ms  0.442ms  1.59ms  1.59ms
  search       150       0    50  0.305ms  0.219ms  0.386ms  0.444ms   2.26ms  3.38ms  3.38ms
  bind         150       4  48.7  0.148ms  0.128ms  0.169ms  0.207ms   1.00ms  1.61ms  1.61ms
  unbind       150       0    50        -        -        -        -        -       -       -
  total        450       4   149  0.226ms  0.184ms  0.308ms  0.393ms   1.61ms  3.38ms  3.38ms
  The warm-up is left out. Not in the total: connect.

Seqs
  seq    threads  iterations  target/s  achieved/s  unstarted      p50     p99
  login        8         150        50          50          0  0.830ms  3.70ms
  Rates and times are of whole iterations.

Answers
  operation  entries  results
  search         150  success 150
  bind             -  success 146, invalidCredentials 4

Agents
  agent  state     workers  threads  count  share   CPU  event loop  lag p99
  local  finished        1        8    450   100%  6.4%        4.5%   1.98ms

Server monitors
  server   mean ops/s  peak ops/s  peak connections  peak waiting  peak busy threads
  default         150         151                 0             0                  0
  The server&#39;s own figures, for all its clients, warm-up included.

Events
    at  event
  0:01  The warm-up ended

Errors
  4 × invalidCredentials in bind
      example     bind dn=&#34;uid=user101,ou=people,dc=example,dc=com&#34; password=***

Thresholds
  result  threshold      actual
  ✓ met   bind.p99&#60;=2s  1.003ms
  ✓ met   errors&#60;=5%    0.8889%

450 operations in 3.00s after the warm-up · 4 failed · 149 ok/s · p99 1.61ms
✓ PASSED  450 operations, 4 failed, which the thresholds allow. Every threshold held.
</system-out>
  </testsuite>
</testsuites>

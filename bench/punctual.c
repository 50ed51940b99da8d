// A client that sends fixed bytes on an even schedule, with the kernel's precise timer. Connections take turns.
// punctual PORT CONNECTIONS RATE WARMUP_SECONDS SECONDS REQUEST_HEX ANSWER_BYTES
// It prints the median and the 99th percentile in µs. As in Charge, a time is from the write to the last byte of the
// answer, plus any wait for a free connection.
#include "common.h"
#include <sys/prctl.h>

static unsigned char request[LONGEST_REQUEST];
static struct { int fd; long received, counted_from, free_at; } connection[MOST_CONNECTIONS];
static int free_ring[MOST_CONNECTIONS];

int main(int argc, char **argv) {
  check(argc == 8 && atoi(argv[2]) <= MOST_CONNECTIONS, "arguments");
  int connections = atoi(argv[2]), length = from_hex(argv[6], request), poller = epoll_create1(0);
  long answer_bytes = atol(argv[7]), sent = 0, freed = connections;
  prctl(PR_SET_TIMERSLACK, 1);
  for (int index = 0; index < connections; index++) {
    watch(poller, connection[index].fd = open_connection(atoi(argv[1])), index);
    free_ring[index] = index;
  }

  double gap = 1e9 / atof(argv[3]);
  long start = nanoseconds(), measured_from = start + atof(argv[4]) * 1e9, end = start + atof(argv[5]) * 1e9;
  struct epoll_event events[MOST_CONNECTIONS];
  for (long now = start; now < end; now = nanoseconds()) {
    long due = start + sent * gap;
    if (due <= now && sent < freed) {
      int index = free_ring[sent++ % MOST_CONNECTIONS];
      long waited = connection[index].free_at - due;
      connection[index].counted_from = now - (waited > 0 ? waited : 0);
      check(write(connection[index].fd, request, length) > 0, "write");
      continue;
    }
    for (int ready = wait_until(poller, events, sent < freed ? due : end); ready-- > 0;) {
      int index = events[ready].data.u32;
      long bytes = read(connection[index].fd, input, sizeof input);
      check(bytes > 0, "read");
      if ((connection[index].received += bytes) < answer_bytes) continue;
      connection[index].received = 0;
      connection[index].free_at = now = nanoseconds();
      if (now >= measured_from) add_sample(now - connection[index].counted_from);
      free_ring[freed++ % MOST_CONNECTIONS] = index;
    }
  }
  printf("%ld %ld\n", percentile_us(50), percentile_us(99));
}

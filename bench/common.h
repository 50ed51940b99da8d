// What the benchmark's C programs share.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

enum { MOST_CONNECTIONS = 64, LONGEST_REQUEST = 512, SLOWEST_US = 100000 };

static unsigned char input[1 << 18];
static long samples[SLOWEST_US + 1], sample_count;

static inline void check(int ok, const char *what) {
  if (ok) return;
  perror(what);
  exit(1);
}

static inline long nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000L + now.tv_nsec;
}

static inline int from_hex(const char *hex, unsigned char *bytes) {
  int length = strlen(hex) / 2;
  check(length <= LONGEST_REQUEST, "request too long");
  for (int at = 0; at < length; at++) sscanf(hex + 2 * at, "%2hhx", &bytes[at]);
  return length;
}

static inline void watch(int poller, int fd, int index) {
  int on = 1;
  setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  epoll_ctl(poller, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.u32 = index}});
}

static inline int open_connection(int port) {
  struct sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
  int fd = socket(AF_INET, SOCK_STREAM, 0);
  check(connect(fd, (struct sockaddr *)&address, sizeof address) == 0, "connect");
  return fd;
}

/** Waits for sockets until this time at the latest, to the microsecond. It needs Linux 5.11. */
static inline int wait_until(int poller, struct epoll_event *events, long time) {
  long wait = time - nanoseconds();
  if (wait < 0) wait = 0;
  return epoll_pwait2(poller, events, MOST_CONNECTIONS, &(struct timespec){wait / 1000000000, wait % 1000000000}, NULL);
}

static inline void add_sample(long ns) {
  long us = (ns + 500) / 1000;
  samples[us < SLOWEST_US ? us : SLOWEST_US]++;
  sample_count++;
}

static inline long percentile_us(int percent) {
  long us = 0;
  for (long seen = samples[0]; 100 * seen < percent * sample_count; seen += samples[us]) us++;
  return us;
}

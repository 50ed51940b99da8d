// The least that any client can do: an epoll loop that sends fixed bytes and counts the bytes that come back.
// floor PORT CONNECTIONS PIPELINE SECONDS FIRST_HEX REQUEST_HEX ANSWER_BYTES
// FIRST_HEX, if not empty, is sent once on each connection. With one request under way, it prints the median in µs.
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

enum { MOST_CONNECTIONS = 64, MOST_PIPELINE = 64, LONGEST_REQUEST = 512, SLOWEST_US = 100000 };

static unsigned char requests[MOST_PIPELINE * LONGEST_REQUEST], first[LONGEST_REQUEST], input[1 << 18];
static long received[MOST_CONNECTIONS], samples[SLOWEST_US + 1];
static int sockets[MOST_CONNECTIONS];

static void check(int ok, const char *what) {
  if (ok) return;
  perror(what);
  exit(1);
}

static long nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000L + now.tv_nsec;
}

static int from_hex(const char *hex, unsigned char *bytes) {
  int length = strlen(hex) / 2;
  check(length <= LONGEST_REQUEST, "request too long");
  for (int at = 0; at < length; at++) sscanf(hex + 2 * at, "%2hhx", &bytes[at]);
  return length;
}

static int open_connection(int port, int first_length) {
  struct sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
  int fd = socket(AF_INET, SOCK_STREAM, 0), on = 1;
  check(connect(fd, (struct sockaddr *)&address, sizeof address) == 0, "connect");
  setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  if (first_length > 0) check(write(fd, first, first_length) > 0 && read(fd, input, sizeof input) > 0, "first request");
  return fd;
}

static void print_median(long count) {
  long us = 0;
  for (long seen = samples[0]; 2 * seen < count; seen += samples[us]) us++;
  printf("%ld\n", us);
}

int main(int argc, char **argv) {
  check(argc == 8, "arguments");
  int connections = atoi(argv[2]), pipeline = atoi(argv[3]), poller = epoll_create1(0);
  check(connections <= MOST_CONNECTIONS && pipeline <= MOST_PIPELINE, "too many");
  int first_length = from_hex(argv[5], first), length = from_hex(argv[6], requests), timed = connections * pipeline == 1;
  long answer_bytes = atol(argv[7]), count = 0;
  for (int copy = 1; copy < pipeline; copy++) memcpy(requests + copy * length, requests, length);

  for (int index = 0; index < connections; index++) {
    sockets[index] = open_connection(atoi(argv[1]), first_length);
    epoll_ctl(poller, EPOLL_CTL_ADD, sockets[index], &(struct epoll_event){EPOLLIN, {.u32 = index}});
    check(write(sockets[index], requests, pipeline * length) > 0, "write");
  }
  long sent_at = nanoseconds(), end = sent_at + atof(argv[4]) * 1e9;
  struct epoll_event events[MOST_CONNECTIONS];
  while (nanoseconds() < end) {
    for (int ready = epoll_wait(poller, events, MOST_CONNECTIONS, 1000); ready-- > 0;) {
      int index = events[ready].data.u32;
      long bytes = read(sockets[index], input, sizeof input);
      check(bytes > 0, "read");
      long answers = (received[index] += bytes) / answer_bytes;
      if (answers == 0) continue;
      received[index] %= answer_bytes;
      if (timed) {
        long now = nanoseconds(), us = (now - sent_at + 500) / 1000;
        samples[us < SLOWEST_US ? us : SLOWEST_US]++;
        count++;
        sent_at = now;
      }
      check(write(sockets[index], requests, answers * length) > 0, "write");
    }
  }
  if (timed) print_median(count);
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keeps an instruction-counted guest busy while it waits for a file.
 *
 * Whenever such a guest is idle, QEMU moves its clock to the next timer. While
 * the host answers a 9P request it would do so again and again, and seconds
 * would pass, the more the busier the host is. So this program follows the 9P
 * tracepoints, and spins at the lowest priority while a request is open.
 * The benchmark, which wants the CPU to itself, stops it through the PID file.
 */
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define INSTANCE "/sys/kernel/tracing/instances/holdclock"
/* A request whose process was killed gets no response. */
#define GIVE_UP_SECONDS 1

static void enable(const char *path)
{
	int fd = open(path, O_WRONLY);

	if (fd < 0 || write(fd, "1", 1) != 1)
		err(1, "%s", path);
	close(fd);
}

static int count(const char *text, const char *word)
{
	int found = 0;

	for (; (text = strstr(text, word)); text++)
		found++;
	return found;
}

int main(void)
{
	struct sched_param none = { 0 };
	static char text[4096];
	time_t latest = 0;
	int waiting = 0;
	int trace;

	if (mkdir(INSTANCE, 0700))
		err(1, INSTANCE);
	enable(INSTANCE "/events/9p/9p_client_req/enable");
	enable(INSTANCE "/events/9p/9p_client_res/enable");
	trace = open(INSTANCE "/trace_pipe", O_RDONLY);
	if (trace < 0 || daemon(0, 0) || sched_setscheduler(0, SCHED_IDLE, &none))
		err(1, "cannot follow the trace");
	dprintf(creat("/run/holdclock.pid", 0644), "%d", getpid());

	for (;;) {
		ssize_t size;

		fcntl(trace, F_SETFL, waiting ? O_NONBLOCK : 0);
		size = read(trace, text, sizeof(text) - 1);
		if (size > 0) {
			text[size] = '\0';
			waiting += count(text, "9p_client_req:") - count(text, "9p_client_res:");
			latest = time(NULL);
		}
		if (waiting < 0 || time(NULL) - latest > GIVE_UP_SECONDS)
			waiting = 0;
	}
}

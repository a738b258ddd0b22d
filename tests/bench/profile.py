# SPDX-License-Identifier: GPL-2.0-only
"""A sampling profiler of the kernel, since perf is too heavy for an emulated guest."""

import bisect
import functools
import mmap
import os
import platform
import struct
from collections import Counter

from lib.node import checked, libc

PERF_EVENT_OPEN = {"x86_64": 298, "aarch64": 241}
PERF_TYPE_SOFTWARE, PERF_COUNT_SW_CPU_CLOCK, PERF_SAMPLE_IP, PERF_RECORD_SAMPLE = 1, 0, 1, 9
EXCLUDE_IDLE = 1 << 7
ATTR_SIZE, DATA_HEAD = 128, 1024
PERIOD = 20011
BUFFER = 8 << 20


@functools.cache
def symbols(modules: str) -> tuple[list[int], list[str]]:
    """`modules` tells the cache when the addresses have changed."""
    with open("/proc/kallsyms") as file:
        lines = sorted(line for line in file if line[17] in "tT")
    return [0] + [int(line[:16], 16) for line in lines], \
        ["user space"] + [" ".join(line[19:].split()) for line in lines]


class Profile:
    """Samples CPU 0 from now until samples() is called."""

    def __init__(self) -> None:
        for name, value in (("perf_cpu_time_max_percent", 1),
                            ("perf_event_max_sample_rate", 100000),
                            ("perf_cpu_time_max_percent", 0)):
            with open(f"/proc/sys/kernel/{name}", "w") as file:
                file.write(str(value))
        attr = struct.pack("=IIQQQQQ", PERF_TYPE_SOFTWARE, ATTR_SIZE, PERF_COUNT_SW_CPU_CLOCK,
                           PERIOD, PERF_SAMPLE_IP, 0, EXCLUDE_IDLE).ljust(ATTR_SIZE, b"\0")
        self.fd = libc.syscall(PERF_EVENT_OPEN[platform.machine()], attr, -1, 0, -1, 0)
        checked(self.fd)
        self.buffer = mmap.mmap(self.fd, mmap.PAGESIZE + BUFFER)

    def samples(self) -> Counter[str]:
        """The kernel's samples, by function."""
        data = self.buffer[mmap.PAGESIZE:][:struct.unpack_from("=Q", self.buffer, DATA_HEAD)[0]]
        self.buffer.close()
        os.close(self.fd)
        with open("/proc/modules") as file:
            starts, names = symbols(" ".join(line.split()[0] + line.split()[5] for line in file))
        found: Counter[str] = Counter()
        offset = 0
        while offset + 16 <= len(data):
            kind, _, size, address = struct.unpack_from("=IHHQ", data, offset)
            if kind == PERF_RECORD_SAMPLE:
                found[names[bisect.bisect(starts, address) - 1]] += 1
            offset += size
        del found["user space"]
        return found

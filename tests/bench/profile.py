# SPDX-License-Identifier: GPL-2.0-only
"""A sampling profiler of the kernel, since perf is too heavy for an emulated guest."""

import bisect
import functools
import mmap
import os
import platform
import struct
from collections import Counter
from pathlib import Path

from lib.node import checked, libc

PERF_EVENT_OPEN = {"x86_64": 298, "aarch64": 241}
PERF_TYPE_SOFTWARE, PERF_COUNT_SW_CPU_CLOCK, PERF_SAMPLE_IP, PERF_RECORD_SAMPLE = 1, 0, 1, 9
PERF_RECORD_MISC_KERNEL, EXCLUDE_IDLE = 1, 1 << 7
ATTR_SIZE, DATA_HEAD = 128, 1024
PERIOD = 20011
BUFFER = 8 << 20


@functools.cache
def symbols(modules: str) -> list[bytes]:
    """The lines of kallsyms, by address. `modules` tells the cache when they have changed."""
    return sorted(Path("/proc/kallsyms").read_bytes().splitlines())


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
        head, = struct.unpack_from("=Q", self.buffer, DATA_HEAD)
        data = self.buffer[mmap.PAGESIZE:mmap.PAGESIZE + head]
        self.buffer.close()
        os.close(self.fd)
        with open("/proc/modules") as file:
            lines = symbols(" ".join(line.split()[0] + line.split()[5] for line in file))
        addresses: Counter[int] = Counter()
        offset = 0
        while offset + 16 <= len(data):
            kind, misc, size, address = struct.unpack_from("=IHHQ", data, offset)
            addresses[address] += kind == PERF_RECORD_SAMPLE and misc & 7 == PERF_RECORD_MISC_KERNEL
            offset += size
        found: Counter[str] = Counter()
        for address, count in (+addresses).items():
            line = lines[bisect.bisect(lines, b"%016x~" % address) - 1]
            found[" ".join(line.decode().split()[2:])] += count
        return found

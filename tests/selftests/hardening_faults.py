# SPDX-License-Identifier: GPL-2.0-only
"""Allocations that fail, under traffic in every mode. It needs the debug kernel's failslab."""

import contextlib
import errno
import os
import socket
import sys
from pathlib import Path

from lib import (NetlinkError, defer, equal, load_module, netlink, note, uapi, unload_module,
                 wait_for)
from lib.case import EFFORT
from lib.genl import header
from lib.hardening import (Module, configuration_of, failing_allocations, request_set,
                           running_workload)

# Too slow for `make test`; `make fuzz` runs it.
KERNELS = ()

PLENTY = 10000
TRACING = Path("/sys/kernel/tracing")


def test_packets_meet_failing_allocations():
    net = running_workload()
    for number in (1, 2, 4)[:EFFORT]:
        for router in net.mesh:
            net.configure(router, number)
        received = net.relay.device()["received"]
        with failing_allocations(ignore_gfp_wait="Y", probability=10):
            def enough():
                with contextlib.suppress(OSError):
                    return net.relay.device()["received"] > received + 150
            wait_for(enough, "traffic in spite of the failures", timeout=180, interval=0.5)
    net.check()
    assert sum(router.stats()["no_memory"] for router in net.mesh)


def fail_allocation(nth, action):
    """Returns the action's error, and how many more allocations it would have taken to fail."""
    with open("/proc/thread-self/fail-nth", "r+b", buffering=0) as switch:
        error = None
        switch.write(str(nth).encode())
        try:
            action()
        except OSError as raised:
            error = raised
        finally:
            spared = int(os.pread(switch.fileno(), 16, 0))
            switch.write(b"0")
    return error, spared


def fail_each_allocation(action):
    """Runs `action` with its first allocation failing, then its second, until none is left."""
    for nth in range(1, PLENTY):
        error, spared = fail_allocation(nth, action)
        yield error
        if spared:
            assert not error, error
            return
    raise AssertionError("the allocations never ended")


def test_each_allocation_of_a_request_fails_in_turn():
    net = running_workload()
    router = net.last
    for command, values in (("LEASE_SET", {"time": 0}), ("DFF_SET", {}), ("CONFIG_REPLACE", {})):
        router.genl(command, **values)
    family = int.from_bytes(router.genl.family()[1], sys.byteorder)

    for command, values in net.requests().items():
        message = netlink.message(family, netlink.ACK, header(uapi.constant(f"CMD_{command}"))
                                  + uapi.encode(request_set(command), values))
        before, refusals = configuration_of(router), 0
        with failing_allocations(ignore_gfp_wait="N"):
            for error in fail_each_allocation(lambda: router.genl.exchange(message)):
                # ENOBUFS: the request or its acknowledgement found no memory, outside the module.
                with contextlib.suppress(OSError):
                    while router.genl.socket.recv(65536, socket.MSG_DONTWAIT):
                        pass
                after = configuration_of(router)
                if isinstance(error, NetlinkError):
                    equal(error.errno, errno.ENOMEM, f"{command}: {error}")
                    equal(after, before, f"after a refused {command}")
                    refusals += 1
                before = after
        note(f"{command}: {refusals} refusals")
        assert refusals
    net.configure(router)
    net.check()


def test_each_allocation_of_the_modules_start_fails_in_turn():
    """From the last backwards, to stop short of the kernel's loader, which warns when it fails."""
    module, failures = Module(), 0
    unload_module()
    defer(load_module)
    event = TRACING / "events/initcall/initcall_finish/enable"
    event.write_text("1")
    defer(event.write_text, "0")
    with failing_allocations(ignore_gfp_wait="N"):
        for nth in range(PLENTY - fail_allocation(PLENTY, module.load)[1], 0, -1):
            unload_module()
            (TRACING / "trace").write_text("")
            error, _ = fail_allocation(nth, module.load)
            if "initcall_finish" not in (TRACING / "trace").read_text():
                break
            assert not error or error.errno == errno.ENOMEM, error
            failures += bool(error)
    note(f"{failures} failed starts")
    assert failures

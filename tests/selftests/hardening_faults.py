# SPDX-License-Identifier: GPL-2.0-only
"""Allocations that fail, under traffic in every mode. It needs the debug kernel's failslab."""

import contextlib
import errno
import os
import socket
import sys

from lib import (NetlinkError, defer, equal, load_module, netlink, note, uapi, unload_module,
                 wait_for)
from lib.genl import header
from lib.hardening import (EFFORT, Module, configuration_of, failing_allocations, request_set,
                           running_workload)

# Too slow for `make test`; `make fuzz` runs it.
KERNELS = ()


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


def fail_each_allocation(action):
    """Runs `action` with its first allocation failing, then its second, until none is left."""
    switch = os.open("/proc/thread-self/fail-nth", os.O_RDWR)
    defer(os.close, switch)
    for nth in range(1, 2000):
        error = None
        os.write(switch, str(nth).encode())
        try:
            action()
        except OSError as raised:
            error = raised
        finally:
            spared = int(os.pread(switch, 16, 0))
            os.write(switch, b"0")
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


def test_each_allocation_of_loading_the_module_fails_in_turn():
    module = Module()
    unload_module()
    defer(load_module)
    failures = 0
    with failing_allocations(ignore_gfp_wait="N"):
        for error in fail_each_allocation(module.load):
            failures += bool(error)
            if not error:
                module.unload()
    assert failures

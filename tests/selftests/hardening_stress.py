# SPDX-License-Identifier: GPL-2.0-only
"""Pulling things from under the module, with traffic in every mode.

Each case ends by checking that forwarding has resumed. Warnings, leaks and hangs are for the debug
kernel to find; any of them fails the guest.
"""

import signal

from lib import (GROUP, Capture, Scope, cable, defer, equal, load_module, netlink, new_node,
                 unload_module, wait_equal, wait_for)
from lib.case import EFFORT
from lib.hardening import MODES, Module, Workload, in_background, running_workload
from lib.node import IFLA_IFNAME, IFLA_NET_NS_FD, Interface

# `make fuzz` runs it on the debug kernel.
KERNELS = ("main",)
WEIGHT = 45


def test_rounds_of_load_and_unload():
    net, module = running_workload(), Module()
    unload_module()
    defer(load_module)
    for number in range(5 * EFFORT):
        module.load()
        for router in net.mesh:
            net.configure(router, number)
        if number % 5 == 4:
            net.check()
        else:
            wait_for(lambda: net.last.device()["received"], "traffic to cross the mesh")
        module.unload()


def test_devices_are_created_renamed_moved_and_deleted():
    net, elsewhere = running_workload(), new_node("elsewhere")
    elsewhere.attach("wlan*")
    relay = net.relay

    def attached(node):
        return {each["name"] for rule in node.genl.dump("IFACE_GET") for each in rule["device"]}

    for _ in range(1 + EFFORT):
        radio = relay["wlan0"]
        for name in ("unrelated", "eth7", "wlan0"):
            radio.down()
            radio.change(netlink.attr(IFLA_IFNAME, name))
            radio.up()
            equal(attached(relay), {name} - {"unrelated"})
        radio.set_mtu(1000)
        radio.set_mtu(1500)
        radio.change(netlink.u32(IFLA_NET_NS_FD, elsewhere.fd))
        equal((attached(relay), attached(elsewhere)), (set(), {"wlan0"}))
        moved = Interface(elsewhere, "wlan0")
        moved.up()
        wait_for(lambda: elsewhere.device()["received"], "traffic at the moved device")
        moved.delete()
        del relay.interfaces["wlan0"]
        net.mesh.join(relay)
        net.configure(relay)
    net.check()


def test_namespaces_come_and_go():
    net = running_workload()
    for number in range(10, 11 + EFFORT):
        with Scope(f"visitor{number}"):
            visitor = new_node()
            visitor.number = number
            net.mesh.join(visitor)
            net.mesh.move(visitor, net.first, net.last)
            net.configure(visitor, number)
            wait_for(lambda: visitor.device()["forwarded"], "the visitor to relay")
            net.mesh.move(visitor)
        del net.mesh.ports[visitor]
    wait_equal(lambda: net.mesh.hub.read("/proc/net/dev").count("port"), 3)
    net.check()


def test_the_configuration_changes_while_it_is_read():
    net = running_workload()
    reader = net.relay.new_genl()
    dumps = "IFACE_GET", "GROUP_GET", "RELAY_GET", "FLOW_GET", "MEMBER_GET", "DFF_NEIGHBOR_GET"
    in_background(lambda: [reader.raw(command, flags=netlink.DUMP) for command in dumps], 0.05)
    for number in range(6 + EFFORT):
        net.configure(net.relay, number)
        undo, values = [("LEASE_SET", {"time": 0}), ("LEASE_SET", {"time": 1}), ("DFF_SET", {}),
                        ("CONFIG_REPLACE", {}), ("IFACE_DEL", {"name": "wlan*"}),
                        ("GROUP_DEL", {"prefix": MODES["odmrp"][0]}),
                        ("SETTINGS_SET", {"flow_limit": 1, "dpd_entries": 256})][number % 7]
        net.relay.genl(undo, **values)
    net.configure(net.relay)
    net.check()


def test_agents_are_killed_stopped_and_restarted():
    net = Workload()
    load_module()
    agents = {router: router.agent(net.toml()).wait_ready() for router in net.mesh}
    net.start(pause=0.2)
    net.check()

    def wait_lease(router, held):
        wait_equal(lambda: bool(router.genl("LEASE_GET")["time"]), held)

    for router, relay, ending in ((net.relay, "s-mpr", signal.SIGKILL),
                                  (net.last, "mpr-cds", signal.SIGKILL),
                                  (net.first, "cf", signal.SIGTERM)):
        agent = agents[router]
        agent.signal(signal.SIGSTOP)
        wait_lease(router, False)
        agent.signal(signal.SIGCONT)
        wait_lease(router, True)
        agent.signal(ending)
        agent.wait()
        agents[router] = router.agent(net.toml(relay)).wait_ready()
        net.check()

    Module().unload()
    load_module()
    net.check()
    assert all(agent.running() for agent in agents.values())


def test_a_packet_for_a_detached_device_does_not_leave_by_its_successor():
    """Long FORWARD rules keep each packet between its first copy and its second."""
    router, neighbor, host = new_node(), new_node(), new_node()
    cable(router, neighbor, "in")
    for name in "first", "old", "new":
        cable(router, host, name, name)
    rules = "ip saddr 192.0.2.1 drop\n" * 1000
    router.nft(f"table ip t {{ chain c {{ type filter hook forward priority 0\n{rules} }}\n}}")
    kept = [{"name": "in", "self_flooding": True}, {"name": "first"}]
    secret = Capture(host["new"], "in")
    neighbor.spawn(["mftraffic", "send", "eth0", GROUP[4], "--rate", 0, "--count", 0])
    for _ in range(6 * EFFORT):
        router.genl("CONFIG_REPLACE", iface=[*kept, {"name": "old"}])
        wait_for(lambda: router.device("old")["forwarded"], "traffic")
        router.genl("CONFIG_REPLACE", iface=[*kept, {"name": "new", "domain": 1}])
    secret.poll()
    equal([frame for frame in secret.seen if frame.destination == GROUP[4]], [])

# SPDX-License-Identifier: GPL-2.0-only
"""docs/guides/batman-adv.md and its example files, on 802.11s. Part of the stage "recipes"."""

import contextlib
import struct
import time

from lib import (FAMILIES, GROUP, PORT, Capture, Listener, Sender, equal, manual, note, settle,
                 team, tools, wait_for)
from lib.mcast import counter
from lib.tools import findings
from lib.traffic import HEADER

KERNELS = ()
COUNTED_CLOCK = True
WEIGHT = 70
BATMAN = 0x4305
VIDEO = {4: "239.20.0.9", 6: "ff05::20:9"}


def follow(router, title, index=0):
    team.follow(router, manual.block("batman-adv", title, "sh", index)
                .replace("10.0.0.1/", f"10.0.0.{router.number}/"))


def flat_mesh():
    """Four routers in a line with a phone each. The first serves DHCP to all."""
    mesh = team.radios(4, [(0, 1), (1, 2), (2, 3)])
    phones = [team.plug_in(router) for router in mesh.routers]
    for router in mesh.routers:
        router.ip("link add bat0 type batadv", "link set wlan0 mtu 1560 master bat0",
                  f"link add br-lan address 06:00:00:00:00:0{router.number} up type bridge",
                  "link set bat0 master br-lan up", "link set eth1 master br-lan up")
        router["br-lan"].add_address(f"10.41.0.{router.number}/16")
        router["br-lan"].add_address(f"fd41::{router.number}/64")
    team.follow(mesh[0], "dnsmasq -C /dev/null -i br-lan -F 10.41.1.1,10.41.1.99 -F fd41::,ra-only")
    wait_for(lambda: not mesh[3].run("ping -c 1 -W 1 10.41.0.1", check=False).returncode,
             "batman-adv's paths", interval=2)
    team.lease_addresses(phones)
    return mesh, phones


def prepare(router):
    follow(router, "Step 1")
    return team.start_agent(router)


class Air:
    """Which way each numbered packet has crossed the radio."""

    def __init__(self, mesh):
        self.captures = [Capture(router["wlan0"], "out") for router in mesh.routers]

    def frames(self, **fields):
        return [frame for each in self.captures for frame in each.frames(**fields)]

    def by_manetfwd(self):
        return {frame.payload[:8] for frame in self.frames(port=PORT)}

    def by_batman(self, size=64):
        """A test's packet ends its frame."""
        return {frame.data[-size:][:8] for frame in self.frames(ethertype=BATMAN)
                if frame.data.endswith(b"\x5a" * 16)}


@contextlib.contextmanager
def each_packet_once(mesh, phones):
    """Two phones and a router talk meanwhile. Every host gets one copy, by one of the two ways."""
    listeners = [Listener(host, GROUP[family]) for host in (*phones, mesh[1]["br-lan"])
                 for family in FAMILIES]
    senders = [Sender(host, GROUP[family], ttl=1) for family in FAMILIES
               for host in (phones[0], phones[3], mesh[2]["br-lan"])]

    def pairs():
        return [(sender, listener) for sender in senders for listener in listeners
                if listener.group == sender.target[0]]

    def all_hear():
        sent = {sender: sender.send()[0] for sender in senders}
        settle()
        return all(sent[sender] - 1 in listener.sequences(sender) for sender, listener in pairs())

    wait_for(all_hear, "the joins to spread", interval=1)
    first, air = senders[0].sent, Air(mesh)
    for sender in senders:
        sender.start(4)
    yield air
    sent = {sender: sender.stop()[first:] for sender in senders}
    for sender, listener in pairs():
        listener.expect_once(sent[sender], sender)
    ours, theirs = air.by_manetfwd(), air.by_batman()
    equal(ours & theirs, set())
    for sender in senders:
        numbers = {HEADER.pack(sender.stream, number, 0)[:8] for number in sent[sender]}
        assert numbers <= ours | theirs and numbers & ours and numbers & theirs


def in_turn(mesh):
    """A second apart. For a time, the routers that have changed are not neighbours."""
    for index in 0, 2, 3, 1:
        yield mesh[index]
        time.sleep(1)


def roam(phone, old, new):
    """As between access points of one name: the phone joins nothing anew."""
    port = f"roam{phone.number}"
    old.ip(f"link set eth1 down name {port} netns {new.netns}")
    new.ip(f"link set {port} master br-lan up")
    phone.run(f"{team.BUSYBOX} arping -U -c 1 -I eth0 {phone.ip4}")


def check_real_programs(mesh, phones):
    air = Air(mesh)
    team.try_real_programs(phones[0], phones[3])
    assert len(air.frames(port=5004)) >= 3 * 250, "manetfwd has not carried the voice"
    voice = struct.pack("!HH", 5004, 8 + 12 + 160)
    assert not any(voice in frame.data for frame in air.frames(ethertype=BATMAN))


def check_video_and_roaming(mesh, phones):
    # Under these versions, one phone's report would silence the other.
    for phone in phones[1:3]:
        phone.sysctl("net.ipv4.conf.eth0.force_igmp_version", 2)
        phone.sysctl("net.ipv6.conf.eth0.force_mld_version", 1)
    air, voice = Air(mesh), Listener(phones[1], "239.20.0.8")
    watchers = [Listener(phone, VIDEO[family]) for phone in phones[1:3] for family in FAMILIES]
    cameras = {family: Sender(phones[0], VIDEO[family], ttl=1, size=1200).start(25)
               for family in FAMILIES}

    def wait_until_all_watch():
        since = time.time()
        wait_for(lambda: all(sum(each.time > since for each in watcher.datagrams()) > 20
                             for watcher in watchers), "the video", interval=1)

    def is_pruned():
        far_end = Capture(mesh[2]["wlan0"], "out")
        time.sleep(1)
        return len(far_end.frames(port=PORT)) < 10

    wait_for(is_pruned, "the video to stop where nobody watches")
    wait_until_all_watch()
    equal([counter(router, "standby_silent") for router in mesh.routers], [0] * 4)
    equal([each for each in mesh[3].genl.dump("MEMBER_GET") if each["group"] in VIDEO.values()], [])

    roam(phones[1], mesh[1], mesh[3])
    voice.expect_once(Sender(phones[0], voice.group, ttl=1).send(10, rate=50))
    wait_until_all_watch()
    times = [each.time for each in watchers[0].datagrams()]
    note(f"a watcher that roams loses {max(b - a for a, b in zip(times, times[1:])):.1f} s")
    roam(phones[0], mesh[0], mesh[1])
    wait_until_all_watch()

    for camera in cameras.values():
        camera.stop()
    for watcher in watchers:
        equal(len(watcher.sequences()), len(set(watcher.sequences())), "copies")
    phones[1].run(f"ping -c 1 -w 20 {phones[0].ip4}")
    equal(air.by_batman(1200), set())


def check_the_doctor(router):
    equal([name for name, each in findings(router).items()
           if each["severity"] == "problem" or name in ("no_route_back", "iface_isolated")], [])
    router.run("bridge link set dev bat0 isolated off")
    tools.follow(router, findings(router)["batman_not_isolated"])
    equal(tools.problems(router), [])


def test_changing_over_and_back():
    mesh, phones = flat_mesh()
    with each_packet_once(mesh, phones) as air:
        agents = {router: prepare(router) for router in in_turn(mesh)}
        equal(air.by_manetfwd(), set())
        for router in in_turn(mesh):
            follow(router, "Step 2")

    check_real_programs(mesh, phones)
    check_video_and_roaming(mesh, phones)
    check_the_doctor(mesh[3])

    with each_packet_once(mesh, phones):
        time.sleep(1)
        for router in in_turn(mesh):
            follow(router, "Going back")
        for router in in_turn(mesh):
            agents[router].stop()
            follow(router, "Going back", 1)

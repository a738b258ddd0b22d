# SPDX-License-Identifier: GPL-2.0-only
"""The module as MANETFWD_DFF=n builds it, which the stage "small" does."""

from lib import (GROUP, TOP, Listener, Sender, Skip, defer, line, load_module, note, run,
                 unload_module, wait_for)

KERNELS = ()
MODULE = TOP / "build/small/kernel/manetfwd.ko"


def test_it_is_small_and_forwards_multicast():
    if not MODULE.exists():
        raise Skip("run make test STAGES=small")
    size = int(run(["size", MODULE]).stdout.splitlines()[1].split()[3])
    note(f"{size} bytes of code and data")
    assert size < 190000
    unload_module()
    defer(load_module)
    run(["insmod", MODULE])
    defer(unload_module)

    mesh = line(3, attach=False)
    mesh.agents('[[interface]]\nname = "wlan0"\n[dff]\nprefixes = ["fd00::/64"]\n')
    wait_for(lambda: "built without DFF" in mesh[1].ctl("doctor", check=False).stdout)
    assert "MANETFWD_DFF=y" in mesh[1].ctl("show dff", check=False).stderr
    listener = Listener(mesh[2], GROUP[6])
    listener.expect_once(Sender(mesh[0], GROUP[6]).send(10))

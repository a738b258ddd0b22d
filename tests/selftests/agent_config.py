# SPDX-License-Identifier: GPL-2.0-only
"""manetd's configuration file, through --check."""

import codecs
import tomllib

from lib import equal, loaded, run, scratch, unload_module
from lib.tools import refused

KERNELS = ("main",)

SAMPLE = """\
# Zürich, 🛰
hash = "sha1"
dpd_lifetime = "1.5s"

[[interface]]
name = "wlan0"
self_flooding = true
jitter = "250us"

[[interface]]
name = "Br-Lan"
role = "edge"
boundary = ["239.255.0.0/16", "ff05::/16"]

[[group]]
prefix = "ff3e::/32"
mode = "elastic"
trickle_rate = 0.5
"""


def check(content, *arguments):
    return run(["manetd", "--check", "-c", scratch("site.toml", content), *arguments], check=False)


def effective(content, *arguments):
    result = check(content, *arguments)
    equal((result.returncode, result.stderr), (0, ""))
    return result.stdout


def test_check_prints_what_would_be_in_force():
    unload_module()
    text = effective(SAMPLE, "wlan0", "eth1")
    assert not loaded()
    config = tomllib.loads(text)
    equal([config[key] for key in ("hash", "dpd_lifetime", "dpd4")], ["sha1", "1500ms", "hash"])
    equal([(each["name"], each["role"], each.get("jitter")) for each in config["interface"]],
          [("wlan0", "manet", "250us"), ("Br-Lan", "edge", None), ("eth1", "manet", None)])
    equal(config["group"][0]["trickle_rate"], 0.5)
    equal(effective(text), text)


def test_the_way_it_was_saved_makes_no_difference():
    expected = effective(SAMPLE)
    shouted = SAMPLE
    for word in ("sha1", "1.5s", "true", "250us", "edge", "elastic", "ff3e"):
        shouted = shouted.replace(word, word.upper())
    windows = SAMPLE.replace("\n", "\r\n")
    for content in (codecs.BOM_UTF8 + windows.encode(), SAMPLE.replace("\n", "\r"), shouted,
                    SAMPLE.rstrip(), codecs.BOM_UTF16_LE + windows.encode("utf-16-le"),
                    codecs.BOM_UTF16_BE + SAMPLE.encode("utf-16-be"), SAMPLE.encode("utf-16-le"),
                    SAMPLE.encode("utf-16-be"), (f"# {'電' * 2000}\n" + SAMPLE).encode("utf-16")):
        equal(effective(content), expected, repr(content))


def test_an_encoding_that_cannot_be_read_is_named():
    refused(check(SAMPLE.encode("cp1252", "replace")), "site.toml:1:", "save the file as UTF-8")
    refused(check(SAMPLE.encode("utf-32")), "UTF-32")
    refused(check(SAMPLE.encode("utf-16")[:-1]), "UTF-16 that breaks off")
    for half in ("\ud83d", "\udef0"):
        content = SAMPLE.replace("🛰", half).encode("utf-16", "surrogatepass")
        refused(check(content), "UTF-16 with a broken character")


def test_a_mistake_gives_its_line_and_the_nearest_name():
    for old, new, number, *words in (
            ("hash =", "hsah =", 2, "unknown key 'hsah'", "did you mean 'hash'"),
            ('"sha1"', '"sha-1"', 2, "fast, sha1 or md5", "did you mean 'sha1'"),
            ('"sha1"', "sha1", 2, 'quotation marks, as in "sha1"'),
            ('"sha1"', "“sha1”", 2, "curly"),
            ('"sha1"', '["sha1"]', 2, "hash must be"),
            ('"1.5s"', "1500", 3, "unit", "100ms to 60s"),
            ('"1.5s"', '"2 days"', 3, "not '2 days'"),
            ('"1.5s"', '"100.5ms"', 3, "multiple of 1ms"),
            ('name = "wlan0"\n', "", 5, "name is missing"),
            ("self_flooding", "self-flooding", 7, "did you mean 'self_flooding'"),
            ("true", "2", 7, "true or false"),
            ("jitter =", "dpd4 =", 8, "above the first table"),
            ("jitter =", "mode =", 8, "[[group]]"),
            ("Br-Lan", "wlan0", 10, "listed twice"),
            ("ff05::/16", "fd05::/16", 13, "multicast prefix"),
            ("[[group]]", "[[groups]]", 15, "unknown table", "did you mean 'group'"),
            ("[[group]]", "[group]", 15, "[[group]]"),
            ("elastic", "flood", 15, "odmrp or elastic"),
            ("0.5", "nan", 18, "0 to 1000000")):
        content = SAMPLE.replace(old, new).replace("\n", "\r\n")
        refused(check(content), f"site.toml:{number}: ", *words)


def test_limits_are_named():
    refused(check("".join(f'[[interface]]\nname = "e{n}"\n' for n in range(65))), ":129:", "64")
    refused(check("".join(f'[[group]]\nprefix = "ff05::{n:x}"\n' for n in range(1025))), "1024")
    refused(check("#" * 2**20 + "\n"), "1 MiB")


def test_mistakes_on_the_command_line():
    for arguments, *words in (("", "manetd wlan0"), ("--check site.toml", "-c"),
                              ("--check -c /dev/shm/absent", "absent", "No such file"),
                              ("--check -c /dev/shm", "directory"), ("--chek wlan0", "--chek"),
                              ("--check a/b", "interface name")):
        refused(run(f"manetd {arguments}", check=False), *words)


def test_a_file_without_interfaces_gets_a_warning():
    result = check('hash = "md5"')
    assert result.returncode == 0 and "no [[interface]]" in result.stderr

# SPDX-License-Identifier: GPL-2.0-only
"""Runs a scenario on the real module and agent in a guest, and compares the modes."""

import argparse
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from . import plots, report, watch
from .analysis import analyse_mode, over_seeds, summarise
from .plan import make_plan
from .radio import LINKS
from .reader import BadInput, suggest
from .scenario import Scenario, read_scenario

TOP = Path(__file__).resolve().parents[2]
SHIPPED = Path(__file__).resolve().parent / "scenarios"
GUEST = str(TOP / "scripts/guest.sh")
UML = str(TOP / "scripts/uml.sh")
VOID = 3


def parse_arguments() -> argparse.Namespace:
    shipped = ", ".join(sorted(path.stem for path in SHIPPED.glob("*.toml")))
    parser = argparse.ArgumentParser(prog="lab.sh", description=__doc__)
    parser.add_argument("scenario", help=f"a file, or one of: {shipped}")
    parser.add_argument("-o", "--out", type=Path, metavar="FOLDER", help="(build/lab/SCENARIO)")
    parser.add_argument("-m", "--mode", action="append", help="run only this of its modes")
    parser.add_argument("-j", "--jobs", type=int, help="guests at a time (one for each CPU)",
                        default=os.environ.get("JOBS") or len(os.sched_getaffinity(0)))
    parser.add_argument("-k", "--kernel", default="main",
                        help="for the perfect radio, as for guest.sh (main)")
    parser.add_argument("--seed", type=int, action="append",
                        help="in place of the scenario's; may be repeated")
    parser.add_argument("--link", choices=LINKS,
                        help="in place of the scenario's; leaves out the modes that need another")
    parser.add_argument("--pcap", action="store_true", help="keep every frame of each mode")
    parser.add_argument("--svg", action="store_true", help="also write each figure to a file")
    parser.add_argument("--watch", type=int, nargs="*", metavar="ROUTER",
                        help="run manetview on the last router, and have these routers fail")
    parser.add_argument("--check", action="store_true",
                        help="print what the scenario comes to, as JSON, and run nothing")
    args = parser.parse_args()
    if args.jobs < 1:
        parser.error("--jobs must be at least 1")
    return args


def load(args: argparse.Namespace) -> list[Scenario]:
    """The scenario under each of its seeds."""
    shipped = SHIPPED / f"{args.scenario}.toml"
    path = Path(args.scenario)
    if not path.is_file() and shipped.is_file():
        path = shipped
    elif not path.exists() and not path.suffix:
        names = sorted(each.stem for each in SHIPPED.glob("*.toml"))
        raise BadInput(f"there is no scenario {path}; {suggest(path.name, names)}")
    scenarios = [read_scenario(path, seed, args.link) for seed in
                 dict.fromkeys(args.seed or read_scenario(path, link=args.link).seeds)]
    names = [mode.name for mode in scenarios[0].modes]
    for name in args.mode or ():
        if name not in names:
            raise BadInput(f"{path} has no mode '{name}'; {suggest(name, names)}")
    for scenario in scenarios:
        scenario.modes = [mode for mode in scenario.modes if mode.name in (args.mode or names)]
    return scenarios


def check_agent(scenario: Scenario, work: Path) -> None:
    for mode in scenario.modes:
        if mode.agent:
            (work / "agent.toml").write_text(mode.agent, encoding="utf-8")
            result = subprocess.run([TOP / "build/user/bin/manetd", "--check", "-c",
                                     work / "agent.toml"], capture_output=True, text=True)
            if result.returncode:
                reason = re.sub(r".*agent\.toml(:\d+)*: ", "", result.stderr.strip())
                raise BadInput(f"{mode.place}: manetd refuses this for {mode.name}: {reason}")


def run_guest(plan: dict[str, Any], folder: Path, kernel: str) -> list[dict[str, Any]]:
    folder.mkdir()
    (folder / "plan.json").write_text(json.dumps(plan))
    guest = [UML] if plan["channel"] else [
        GUEST, "-n", "-k", kernel, "-i", "0", "-m", "2048", "-t", "0", "-o"]
    subprocess.run([*guest, folder, "python3", "-m", "lab.guest", "/run/out/plan.json"],
                   cwd=TOP / "scripts", stdout=sys.stderr, check=True)
    return [analyse_mode(plan, mode, folder) | {"pcap": folder / f"{mode['number']}.pcap"}
            for mode in plan["modes"]]


def run(scenarios: list[Scenario], args: argparse.Namespace, out: Path) -> plots.Results:
    scenario, plans = scenarios[0], list(map(make_plan, scenarios))
    work = Path(tempfile.mkdtemp(prefix="lab.", dir=TOP / "build"))
    has_agent = any(mode.agent or mode.others for mode in scenario.modes)
    targets = "manetd manetctl" if has_agent else ""
    if args.watch is not None:
        targets += " manetview"
        plans = [watch.add_to(plan, args.watch) for plan in plans]
    build = [UML, "-B", "mfair", *targets.split()] if scenario.wifi else [
        GUEST, "-B", "-k", args.kernel, "-b", targets]
    kernel = subprocess.check_output(build, text=True).strip()
    check_agent(scenario, work)

    # QEMU takes long to boot, so there each guest plays several modes.
    guests = len(scenario.modes) if scenario.wifi else min(args.jobs, len(scenario.modes))
    shares = [plan | {"modes": plan["modes"][index::guests]}
              for plan in plans for index in range(guests)]
    print(f"==> Running {scenario.name}", file=sys.stderr)
    with ThreadPoolExecutor(args.jobs) as pool:
        runs = [each for part in pool.map(lambda index: run_guest(shares[index], work / str(index),
                                                                  kernel), range(len(shares)))
                for each in part]
    modes = [over_seeds([each for each in runs if each["name"] == mode.name])
             for mode in scenario.modes]
    for number, mode in enumerate(modes, 1):
        name = f"{number}-{re.sub(r'[^A-Za-z0-9.-]+', '_', mode['name'])[:60]}.pcap"
        if args.pcap:
            shutil.move(mode["pcap"], out / name)
        mode["pcap"] = name if args.pcap else None
    shutil.rmtree(work)
    return summarise(scenario, plans[0], modes, kernel, [each.seed for each in scenarios])


def main() -> int:
    args = parse_arguments()
    scenarios = load(args)
    if args.check:
        print(json.dumps({"name": scenarios[0].name, **make_plan(scenarios[0])}))
        return 0
    out = args.out or TOP / "build/lab" / Path(args.scenario).stem
    for folder in (out, TOP / "build"):
        folder.mkdir(parents=True, exist_ok=True)
    results = run(scenarios, args, out)
    (out / "results.json").write_text(json.dumps(results, indent=1) + "\n")
    (out / "report.html").write_text(report.html(results), encoding="utf-8")
    for name in plots.figures_of(results) if args.svg else ():
        (out / f"{name}.svg").write_text(plots.svg(name, results), encoding="utf-8")
    print(f"{report.text(results)}\n\nThe report is {out / 'report.html'}")
    for mode in results["modes"]:
        for each in mode["watches"]:
            print(f"{mode['name']}: {watch.describe(each)}")
    return VOID if report.warnings(results) else 0


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        sys.exit(main())
    except (BadInput, OSError) as error:
        sys.exit(f"error: {error}")
    except subprocess.CalledProcessError:
        sys.exit("error: the guest could not be built, or did not finish; see above")

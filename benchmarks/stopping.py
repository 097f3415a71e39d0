"""How soon each engine ends after Ctrl-C, and how well it keeps a time limit."""

import signal
import subprocess
import sys
import time

from benchmarks.common import RULES, command, flags, header, parser, row, warm_up


def seconds_to_stop(words: list[object], after: float) -> float:
    """Interrupt a command, and time it until it has printed its result and exited."""
    arguments = [sys.executable, "-m", "utrp_mip", *map(str, words), "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        time.sleep(after)
        began = time.perf_counter()
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate()
    assert process.returncode == 130 and b'"routes"' in out
    return time.perf_counter() - began


def main() -> None:
    arguments = parser(__doc__, data=True)
    arguments.add_argument("--seconds", type=float, default=5)
    given = arguments.parse_args()
    warm_up("ga", "pso")
    large = given.data / "mumford3", *flags(RULES["mumford3"])
    jobs = {
        "enumeration, front": ["pareto", "mandl", "--routes", 8, "--method", "exact"],
        "pool on HiGHS, front": ["pareto", "mandl", "--routes", 6, "--model", "pool"],
        "arc on CBC": ["solve", "mandl", "--routes", 3, "--model", "arc", "--solver", "cbc"],
        "relaxation, Mumford3": ["bound", *large],
        "anneal, Mumford3 front": ["pareto", *large, "--seeding", "none"],
        "GA, Mumford3 front": ["pareto", *large, "--method", "ga", "--seeding", "none"],
        "PSO, Mumford3": ["solve", *large, "--method", "pso", "--seeding", "none"],
    }
    header("engine", "seconds from Ctrl-C to exit", f"seconds with --time-limit {given.seconds:g}")
    for name, words in jobs.items():
        _, taken = command(*words, "--time-limit", given.seconds)
        row(name, f"{seconds_to_stop(words, given.seconds):.1f}", f"{taken:.1f}")


if __name__ == "__main__":
    main()

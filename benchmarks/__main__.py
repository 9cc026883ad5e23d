"""python -m benchmarks [PART ...] [--fastcashflow CHECKOUT]"""

from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path

from benchmarks import assets, estimator, kernels, scenarios, study, targets

parser = ArgumentParser("python -m benchmarks")
BENCHMARKS: dict[str, Callable[[], None]] = {
    "kernels": lambda: kernels.run(parser.parse_args().fastcashflow),
    "scenarios": scenarios.run,
    "study": study.run,
    "commands": targets.run,
    "scale": lambda: targets.run(large=True),
    "estimator": estimator.run,
    "assets": assets.run,
}

parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(BENCHMARKS))
parser.add_argument("--fastcashflow", type=Path, help="a checkout of it, to run beside the kernels")
given = parser.parse_args()
if unknown := [name for name in given.parts if name not in BENCHMARKS]:
    parser.error(f"there is no benchmark {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
for name in given.parts or ["kernels", "scenarios", "study"]:
    BENCHMARKS[name]()
    print()

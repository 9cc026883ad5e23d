"""python -m benchmarks [kernels] [scenarios] [study] [scale] [estimator] [assets]"""

import sys

from benchmarks import assets, estimator, kernels, scale, scenarios, study

BENCHMARKS = {
    "kernels": kernels.run,
    "scenarios": scenarios.run,
    "study": study.run,
    "scale": scale.run,
    "estimator": estimator.run,
    "assets": assets.run,
}

if unknown := [name for name in sys.argv[1:] if name not in BENCHMARKS]:
    sys.exit(f"there is no benchmark {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
for name in sys.argv[1:] or ["kernels", "scenarios", "study"]:
    BENCHMARKS[name]()
    print()

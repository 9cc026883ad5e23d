"""python -m benchmarks [kernels] [scenarios] [study]"""

import sys

from benchmarks import kernels, scenarios, study

BENCHMARKS = {"kernels": kernels.run, "scenarios": scenarios.run, "study": study.run}

if unknown := [name for name in sys.argv[1:] if name not in BENCHMARKS]:
    sys.exit(f"there is no benchmark {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
for name in sys.argv[1:] or BENCHMARKS:
    BENCHMARKS[name]()
    print()

"""Long studies, each run as `python -m benchmarks.NAME`. docs/benchmarks.md says where their results are."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

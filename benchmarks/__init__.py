"""Long studies, each run as `python -m benchmarks.NAME`. docs/evidence.md has their results."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

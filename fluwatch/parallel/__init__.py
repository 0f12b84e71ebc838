"""Run one function over many series: in this process, in local processes or on a Dask cluster."""

from fluwatch.parallel.workers import Named, Workers

__all__ = ["Named", "Workers"]

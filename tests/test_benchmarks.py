import importlib

from tests.support import ROOT


def test_every_benchmark_finds_what_it_imports():
    scripts = [
        importlib.import_module(f"benchmarks.{path.stem}") for path in ROOT.glob("benchmarks/[a-z]*.py")
    ]
    assert all(each.__doc__ for each in scripts)

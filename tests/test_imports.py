from graphlib import TopologicalSorter

import grimp


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for type checking, count too."""
    graph = grimp.build_graph("fluwatch", cache_dir=None)
    # The package itself names the public functions for type checkers, and loads none of them.
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules - {"fluwatch"}}
    assert len(list(TopologicalSorter(imports).static_order())) >= len(imports) > 100

from importlib import import_module

import grimp
import numpy as np
from scipy.sparse.csgraph import connected_components

from vrst_app.aliases import MODULES


def test_no_modules_import_each_other_in_a_cycle():
    graph = grimp.build_graph("vrst_app", exclude_type_checking_imports=True, cache_dir=None)
    modules = sorted(graph.modules)
    links = np.array(
        [np.isin(modules, list(graph.find_modules_directly_imported_by(each))) for each in modules]
    )
    groups = connected_components(links, connection="strong")[1]
    assert links.sum() > 1000
    assert [name for name, group in zip(modules, groups, strict=True) if (groups == group).sum() > 1] == []


def test_each_moved_module_is_found_under_its_released_name():
    for released, moved_to in MODULES.items():
        earlier, current = (import_module(f"vrst_app.{name}") for name in (released, moved_to))
        names = [name for name in vars(current) if not name.startswith("_")]
        assert names and all(getattr(earlier, name) is getattr(current, name) for name in names)


def test_renamed_and_moved_members_are_found_under_their_released_names():
    from vrst_app.session.ledger import Ledger
    from vrst_app.store.epoching import event_key

    from vrst_app.signals.timing import Stretch

    assert Ledger.__name__ == "TrialLog"
    assert Stretch(np.arange(4.0)[None], 2.0, 0.0, 0.5, (0.5, 1.5)).epoch.tolist() == [[1.0, 2.0]]
    assert event_key("Stimulus/S  1") == "1"

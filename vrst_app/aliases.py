"""Every name that an earlier release had and that has since changed. Programs that use them keep working."""

import sys
from collections.abc import Callable, Mapping
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

# Today's name -> released name, of classes that stayed in their module.
CLASSES = {"Segment": "Stretch"}
# By class: released name -> today's name.
ATTRIBUTES = {
    "Calibrator": {"odds": "draw_probabilities", "drawn_odds": "pending_probabilities"},
    "InputError": {"mend": "hint"},
    "Status": {"odds": "draw_probabilities"},
}
# By class and method: released keyword -> today's keyword.
KEYWORDS = {
    "Calibrator": {"add": {"odds": "draw_probabilities"}},
    "InputError": {"__init__": {"mend": "hint"}},
    "Scorecard": {"score": {"odds": "draw_probabilities"}},
    "Status": {"__init__": {"odds": "draw_probabilities"}, "of": {"odds": "draw_probabilities"}},
}
MODULES = {
    "panel.background": "panel.common.background",
    "panel.channel_editor": "panel.rig.channel_editor",
    "panel.dialogs": "panel.common.dialogs",
    "panel.head_map": "panel.session.head_map",
    "panel.link": "panel.common.link",
    "panel.preflight_page": "panel.session.preflight",
    "panel.protocol_view": "panel.session.protocol_view",
    "panel.results": "panel.run.results",
    "panel.resume_offer": "panel.session.resume_offer",
    "panel.review": "panel.session.review",
    "panel.rig_page": "panel.rig.page",
    "panel.run_page": "panel.run.page",
    "panel.session_page": "panel.session.page",
    "panel.signal_view": "panel.common.signal_view",
    "panel.store_page": "panel.store.page",
    "panel.store_work": "panel.store.work",
    "panel.table": "panel.common.table",
    "panel.theme": "panel.common.theme",
    "panel.widgets": "panel.common.widgets",
    "panel.wording": "panel.common.wording",
    "session.applying": "online.apply",
    "session.bids": "session.record.bids",
    "session.children": "session.process.children",
    "session.courses": "session.modes",
    "session.feed": "session.inputs",
    "session.folder": "session.record.folder",
    "session.hub": "online.hub",
    "session.journal": "session.record.journal",
    "session.launch": "session.process.launch",
    "session.ledger": "session.record.trial_log",
    "session.null_presenter": "session.process.null_presenter",
    "session.report": "session.record.report",
    "session.senses": "streams.feature_source",
    "session.stage": "session.process.presenter_client",
    "session.station": "online.station",
    "session.virtual_screen": "session.process.virtual_screen",
    "session.watch": "session.monitor",
    "signals.channels": "signals.sensors.channels",
    "signals.erp": "signals.features.erp",
    "signals.feature_sets": "signals.features.feature_sets",
    "signals.heart": "signals.features.heart",
    "signals.spectra": "signals.features.spectra",
    "signals.wiring": "signals.sensors.channel_map",
    "store.batches": "store.database.batches",
    "store.catalogue": "store.database.catalogue",
    "store.entries": "store.database.entries",
    "store.epoching": "signals.epoching",
    "store.feature_table": "store.importing.feature_table",
    "store.recordings": "readers.recordings",
    "store.recordings_list": "store.importing.recordings_list",
    "store.seed": "store.importing.seed_data_set",
    "store.unlabelled": "store.importing.unlabelled",
    "streams.body": "simulation.signal_model",
    "streams.description": "readers.stream_description",
    "streams.performer": "simulation.mock_participant",
    "streams.replayed": "simulation.replayed",
    "streams.simulated": "simulation.simulated",
    "streams.xdf_reader": "readers.xdf",
}
# In the modules above.
MEMBERS = {
    "Body": "SignalModel",
    "Course": "SessionMode",
    "EpochSenses": "EpochFeatureSource",
    "Feed": "SessionInputs",
    "Lead": "ChannelIndex",
    "Ledger": "TrialLog",
    "Performer": "MockParticipant",
    "Sensed": "TrialFeatures",
    "Senses": "FeatureSource",
    "Stage": "PresenterClient",
    "StationSenses": "StationFeatureSource",
    "Watch": "SessionMonitor",
    "Wiring": "ChannelMap",
    "new_course": "new_mode",
    "open_senses": "open_feature_source",
    "sense": "features_at",
}
# Of the modules above: members that went to another module than the rest.
MOVED_MEMBERS = {"event_key": "signals.trials", "screen_sizes": "panel.common.screens"}

Class = TypeVar("Class", bound=type)


def with_released_names(cls: Class) -> Class:
    """Give a class the name, attributes and keywords that the tables above list for it."""
    if cls.__name__ in CLASSES:
        setattr(sys.modules[cls.__module__], CLASSES[cls.__name__], cls)
    for released, current in ATTRIBUTES.get(cls.__name__, {}).items():
        setattr(cls, released, _forwarding_property(current))
        if current in getattr(cls, "__dataclass_fields__", ()):
            _add_field(cls, released, current)
    for name, renamed in KEYWORDS.get(cls.__name__, {}).items():
        method = vars(cls)[name]
        if isinstance(method, classmethod):
            setattr(cls, name, classmethod(_taking_released_keywords(method.__func__, renamed)))
        else:
            setattr(cls, name, _taking_released_keywords(method, renamed))
    return cls


def _add_field(cls: Any, released: str, current: str) -> None:
    """List the released name among a dataclass's fields, so that ``asdict`` still has its key."""
    from copy import copy

    field = copy(cls.__dataclass_fields__[current])
    field.name = released
    field.init = False
    cls.__dataclass_fields__[released] = field


def _forwarding_property(name: str) -> property:
    return property(
        lambda self: getattr(self, name),
        lambda self, value: setattr(self, name, value),
        doc=f"The earlier name of ``{name}``.",
    )


def _taking_released_keywords(method: Callable[..., Any], renamed: Mapping[str, str]) -> Callable[..., Any]:
    @wraps(method)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for released, current in renamed.items():
            if released in keywords:
                if current in keywords and keywords[current] != keywords[released]:
                    raise TypeError(f"{released} is the earlier name of {current}. Give only one of them.")
                keywords[current] = keywords.pop(released)
        return method(*arguments, **keywords)

    if method.__name__ != "__init__":  # errors.py is in every command's start, and inspect is slow to import
        call.__signature__ = _released_signature(method, renamed)  # type: ignore[attr-defined]
    return call


def _released_signature(method: Callable[..., Any], renamed: Mapping[str, str]) -> Any:
    """Show a renamed positional argument under its released name, and today's name as a keyword after it."""
    from inspect import signature

    released_of = {current: released for released, current in renamed.items()}
    shown = []
    added = []
    for parameter in signature(method).parameters.values():
        if parameter.name in released_of and parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            shown.append(parameter.replace(name=released_of[parameter.name]))
            added.append(parameter.replace(kind=parameter.KEYWORD_ONLY, default=None))
        else:
            shown.append(parameter)
    return signature(method).replace(parameters=shown + added)


class _MovedModules:
    """An import hook that serves a moved module under its released name. Python asks it last."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package == "vrst_app" and inner in MODULES:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        moved_to = MODULES[module.__name__.partition(".")[2]]

        def member(name: str) -> Any:
            current = import_module(f"vrst_app.{MOVED_MEMBERS.get(name, moved_to)}")
            return getattr(current, MEMBERS.get(name, name))

        vars(module)["__getattr__"] = member


def serve_moved_modules() -> None:
    sys.meta_path.append(_MovedModules())

"""Everything that defines a run besides its problem, as one typed value."""

from pydantic import BaseModel

from backends.options import BackendOptions, ConnectionOptions
from backends.options.annealing import AnnealerOptions
from backends.options.gates import GateOptions
from orchestrator.options.anneal import AnnealOptions
from orchestrator.options.classical import ClassicalOptions
from orchestrator.options.general import GeneralOptions, SpendingOptions
from orchestrator.options.hierarchical import HierarchicalOptions
from orchestrator.options.qaoa import QaoaOptions
from orchestrator.options.qfl import QflOptions
from orchestrator.options.rqaoa import RqaoaOptions
from orchestrator.options.shaping import ShapingOptions
from orchestrator.options.zeno import ZenoOptions


class RunOptions(
    GeneralOptions,
    SpendingOptions,
    ShapingOptions,
    QaoaOptions,
    AnnealOptions,
    HierarchicalOptions,
    RqaoaOptions,
    QflOptions,
    ZenoOptions,
    ClassicalOptions,
    BackendOptions,
):
    """The options of one run. An unknown name is an error, so a typo never reaches a paid device."""


GROUPS: dict[str, list[type[BaseModel]]] = {
    "The run": [GeneralOptions, ConnectionOptions],
    "Spending": [SpendingOptions],
    "Around any method": [ShapingOptions],
    "QAOA": [QaoaOptions],
    "Gate devices": [GateOptions],
    "Annealing": [AnnealOptions, AnnealerOptions],
    "Hierarchical": [HierarchicalOptions],
    "RQAOA and SDP": [RqaoaOptions],
    "Feasibility labeling": [QflOptions],
    "Measurement-based": [ZenoOptions],
    "Classical": [ClassicalOptions],
}
"""The same options under the headings of --help and settings.toml."""

"""Everything that defines a run besides its problem, as one typed value."""

from backends.options import BackendOptions
from orchestrator.options.anneal import AnnealOptions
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
    BackendOptions,
):
    """The options of one run. An unknown name is an error, so a typo never reaches a paid device."""

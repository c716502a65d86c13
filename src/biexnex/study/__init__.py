"""Study files: what they may say, and reading them."""

from biexnex.study.analysis import Analysis
from biexnex.study.loading import load_analysis, load_study, study_from
from biexnex.study.scenario import Scenario, TrialStream
from biexnex.study.study import Study
from biexnex.study.validation import validated
from biexnex.study.yaml_file import read_yaml

__all__ = [
    "Analysis",
    "Scenario",
    "Study",
    "TrialStream",
    "load_analysis",
    "load_study",
    "read_yaml",
    "study_from",
    "validated",
]

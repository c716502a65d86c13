"""Which cells suit a study. A page leaves out a cell that has any other tag."""

from biexnex.model.outcomes import PAPER_OUTCOMES
from biexnex.study import Study


def tags_of(study: Study) -> set[str]:
    is_paper_kind = study.outcomes == PAPER_OUTCOMES and not study.is_single_arm
    optional = {
        "guard": study.toxicity_is_guard,
        "looks": study.looks,
        "accrual": study.accrual,
        "claims": study.claims,
    }
    return {
        "toxicity" if len(study.outcomes) > 1 else "efficacy-alone",
        "two-rules" if len(study.rules) > 1 else "one-rule",
        "three-verdicts" if study.main_rule.other_verdicts else "two-verdicts",
        "one-arm" if study.is_single_arm else "two-arms",
        "measured" if study.outcomes[-1].has_units else "response",
        "paper-kind" if is_paper_kind else "other-kind",
        "exact" if study.exact else "simulated",
        study.efficacy_type,
        *("closed-form" if model.is_closed_form else "exnex" for model in study.models),
        *(tag for tag, is_used in optional.items() if is_used),
    }

"""The names by which a total goes: among subtrials, among categories, and among stages."""

import re

from biexnex.reading.cells import fold
from biexnex.reading.headings import key_of

TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|overall|all( patients| subjects)?|pooled|combined|mean|average"
    r"|avg|median|mittelwert|moyenne|gesamt):?"
)
_ANALYSIS_SET = re.compile(
    r"(m?itt|fas|pps?|perprotocol|safety|(full|efficacy)analysis|intent(ion)?totreat)(analysis)?"
    r"(set|population)?|everyone|(re|fe|ee|(random|fixed|common)effects?)model"
    r"|(all|total|overall|whole|entire|across)(all)?(treated|enrolled|evaluable|study|trial)?"
    r"(cohorts?|baskets|subtrials|subgroups|tumou?rs?(types)?|histologies|indications|patients"
    r"|participants|population|study|trial|comers)(combined)?|(total|overall)(n\d+)?"
)
# A name with one of these may be a subtrial's, so its numbers decide.
_MAY_BE_TOTAL = re.compile(
    r"(?<!other )\b((sub-?)?total[ei]?|overall|all|any|combined|pooled|sum(me)?|(ins)?gesamt|tous"
    r"|todos|ensemble|whole|entire|pan.?(tumou?r|cancer)|population)\b(?! other)"
    r"|合计|合計|总计|итого|всего"
)
# What a table of categories adds to them: their total, and the sums that make a response rate.
TOTAL_OF_CATEGORIES = re.compile(r"total|all\b|sum\b|overall$")
SUM_OF_CATEGORIES = re.compile(
    r"(orr|dcr|cbr)\b|(objective|overall) resp|disease control|clinical ben|cr ?(\+|or|/) ?pr"
    r"|respon(ders|ses?)\b"
)
TOTAL_OF_STAGES = re.compile(
    r"total|overall|both|all\b|combined|cumulative|pooled|.*\b(1|i) ?(\+|&|and) ?\w"
)


def is_called_total(name: str) -> bool:
    # In capitals, ALL is a leukaemia.
    return name != "ALL" and TOTAL.fullmatch(fold(name)) is not None


def is_analysis_set(name: str) -> bool:
    return _ANALYSIS_SET.fullmatch(key_of(name)) is not None


def may_be_total(name: str) -> bool:
    return _MAY_BE_TOTAL.search(fold(re.sub(r"\bALL\b(?! [A-Z]{3})", "", name))) is not None

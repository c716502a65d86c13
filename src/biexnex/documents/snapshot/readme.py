"""The snapshot's front page."""

from biexnex.documents.notebooks.markup import escape
from biexnex.figures.catalogue import few_replicates_note, figures_of
from biexnex.study import Study

_PAGE = """\
# Results of the study {name}

Scenarios: {scenarios}. Models: {models}. Replicates of each scenario: {replicates:,}. Seed: {seed}.
{caution}
![{title}](figures/{figure}.png)

{caption}

| Read | For |
| :-- | :-- |
| [report.pdf](report.pdf) | the methods, the results and their limits |
| [notebooks](notebooks/README.md) | the study stage by stage, with code, formulas and figures |
| [tables](tables/) | every estimate, with its Monte Carlo error |
| [figures](figures/) | the figures as PNG |
| [manifest.json](manifest.json) | the settings, versions and checksums |

`snakemake --cores all publish` wrote this folder and replaces all of it: do not edit it.
`snakemake --cores all verify` compares a run with these tables, within Monte Carlo error.
"""


def readme(study: Study) -> str:
    headline, caution = figures_of(study)[0], few_replicates_note(study)
    return _PAGE.format(
        name=escape(study.name),
        scenarios=len(study.scenarios),
        models=len(study.models),
        replicates=study.replicates,
        seed=study.seed,
        caution=f"\n> {caution}\n" if caution else "",
        title=headline.title,
        figure=headline.name,
        caption=headline.caption,
    )

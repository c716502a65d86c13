"""Draw the figures of docs/tutorial.md again, from the files that the page itself gives."""

import base64
import re
import tempfile
from pathlib import Path

import yaml
from markdown_it import MarkdownIt

import biexnex

PAGE = Path(__file__).parents[1] / "tutorial.md"
FIGURES = PAGE.with_suffix("")


def versions_of(name: str) -> list[str]:
    tokens = MarkdownIt().parse(PAGE.read_text(encoding="utf-8"))
    return [token.content for token in tokens if token.info.endswith(f" title={name}")]


def main() -> None:
    draft, chosen = (biexnex.evaluate(yaml.safe_load(text)) for text in versions_of("study.yaml"))
    draft.figure("mixed-error-joint").savefig(FIGURES / "mixed-error.png", dpi=130)
    chosen.figure("trade-off").savefig(FIGURES / "trade-off.png", dpi=130)

    with tempfile.TemporaryDirectory() as folder:
        trial, report = Path(folder, "final.csv"), Path(folder, "final.html")
        trial.write_text(*versions_of("final.csv"))
        biexnex.write_report(trial, report, settings=chosen.design, stopped=["salivary"])
        page = report.read_text(encoding="utf-8")
    effects = re.findall(r'src="data:image/png;base64,([^"]+)"', page)[0]
    (FIGURES / "effects.png").write_bytes(base64.b64decode(effects))


if __name__ == "__main__":
    main()

"""What `tankwake export --format` writes."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from tankwake_shore.errors import InputError

if TYPE_CHECKING:
    from tankwake_shore.services.papers import Papers

Kind = Literal["ovd", "survey", "charter", "plan"]
Written = tuple[dict[str, object], list[str]]  # for --json, and as text


def _write(path: Path, content: bytes) -> str:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return str(path)


def _write_ovd(papers: "Papers", folder: Path) -> Written:
    if folder.is_file() or (folder.suffix.lower() in (".csv", ".zip", ".xlsx") and not folder.is_dir()):
        raise InputError(f"{folder}: OVD is several files, so -o must name a folder")
    files = papers.ovd()
    named = files.named(papers.file_stem(files.cover.start, files.cover.end))
    paths = {part: _write(folder / name, content) for part, (name, content) in named.items()}
    text = [
        *(f"Wrote {path}" for path in paths.values()),
        *(f"Note: {text}." for text in files.cover.cautions),
    ]
    return paths | files.cover.model_dump(mode="json"), [*text, "No upload to DNV has been tried."]


def _only_delivery(papers: "Papers") -> int:
    deliveries = papers.deliveries()
    if len(deliveries) != 1:
        listed = "; ".join(f"{line.entry} for {line.fuel}" for line in deliveries[-10:])
        raise InputError(
            f"give the delivery's number in the ledger with --entry; the latest are {listed}"
            if deliveries
            else "the report has no delivery; give its number in the ledger with --entry"
        )
    return deliveries[0].entry


def write_papers(papers: "Papers", kind: Kind, out: Path, entry: int | None, voyage: int | None) -> Written:
    """A document goes to `out` if that ends in .html or .json, and otherwise into it as a folder."""
    from tankwake_shore.papers.letterhead import Paper
    from tankwake_shore.papers.printing import printed

    if kind == "ovd":
        return _write_ovd(papers, out)
    paper: Paper
    ending, text = out.suffix.lower(), []
    if ending not in (".html", ".json") and (out.is_file() or (ending and not out.is_dir())):
        raise InputError(
            f"{out}: the name must end in .html or .json, or be a folder; a browser prints it to PDF"
        )
    if kind == "survey":
        survey = papers.survey(_only_delivery(papers) if entry is None else entry)
        paper, stem = survey, f"{papers.ship.id}-bunker-survey-{survey.entry}"
        text.append(
            f"{survey.verdict.capitalize()}: {survey.check.difference_t:+.2f} t +/- "
            f"{survey.check.expanded_uncertainty_t:.2f} t, against a tolerance of {survey.tolerance_t:.2f} t"
            + "; a draft letter of protest follows the report"
            * (survey.verdict == "short")
        )
    elif kind == "charter":
        statement = papers.charter(voyage)
        paper, stem = statement, f"{papers.file_stem(statement.start, statement.end)}-statement"
    else:
        paper, stem = papers.monitoring_plan(), f"{papers.ship.id}-monitoring-plan"
    content = paper.model_dump_json(indent=1) if ending == ".json" else printed(paper)
    path = _write(out if ending in (".html", ".json") else out / f"{stem}.html", content.encode())
    return {"file": path} | paper.model_dump(mode="json"), [f"Wrote {path}", *text]

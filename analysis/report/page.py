"""One self-contained HTML page, with the same results as JSON beside it."""

import re
from datetime import date
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from analysis.decoding.evaluation import ALPHA
from analysis.io.atomic import write_json, write_text
from analysis.recipe import Recipe
from analysis.results import StudyResult


def reserve_report(study: Path, recipe: str) -> Path:
    """The report's path, in a numbered folder that no other analysis has or will get."""
    parent = study / "derivatives" / "nirscue"
    parent.mkdir(parents=True, exist_ok=True)
    stem = re.sub(r"[^A-Za-z0-9-]+", "-", recipe)[:64]
    number = 1
    while True:
        folder = parent / f"analysis-{stem}-{number:03d}"
        try:
            folder.mkdir()
        except FileExistsError:
            number += 1
        else:
            return folder / "report.html"


def write_report(result: StudyResult, recipe: Recipe, study_name: str) -> None:
    pages = Environment(loader=PackageLoader("analysis.report", "."), autoescape=True, undefined=StrictUndefined)
    pages.filters["percent"] = lambda fraction: f"{100 * fraction:.1f}%"
    made = {"version": version("nirscue"), "date": date.today().isoformat()}
    page = pages.get_template("page.html").render(result=result, recipe=recipe, study=study_name, alpha=ALPHA, **made)
    write_json(result.report.with_name("results.json"), {**result.to_json(), "settings": recipe.model_dump(), **made})
    write_text(result.report, page)

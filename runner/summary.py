"""An analysis in a few plain lines."""

from statistics import fmean

from analysis.results import Estimate, StudyResult


def summarise(result: StudyResult) -> str:
    lines = [f"Recipe {result.recipe}" + ("" if result.origin == "real" else f", on {result.origin.upper()} data")]
    for each in result.participants:
        lines.append(f"  sub-{each.id}: balanced accuracy {_figures(each)}" + ", CONFOUNDED" * each.confounded)
        lines += [f"      {other.label}: {_figures(other)}" for other in each.others]
        for best in each.recommended:
            advice = f"expect {best.expected_accuracy:.1%}" if best.above_chance else "but not above chance"
            lines.append(f"      Best {best.size} tasks: {', '.join(best.classes)}; {advice}")
        for paper in each.paper:
            null = f", against {fmean(paper.null):.1%} on shuffled labels" if paper.null else ""
            lines.append(f"      Optimistic, paper-style: {paper.label} is {paper.choice}, {paper.accuracy:.1%}{null}")
    lines += [f"Warning: {warning}" for warning in result.warnings]
    return "\n".join([*lines, f"Report: {result.report}"])


def _figures(estimate: Estimate) -> str:
    return (
        f"{estimate.balanced_accuracy:.1%} over {estimate.trials} trials "
        f"(chance limit {estimate.chance_limit:.1%}, p = {estimate.p_value:.3g})"
    )

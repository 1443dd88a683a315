"""An analysis in a few plain lines."""

from analysis import StudyResult


def summarise(result: StudyResult) -> str:
    lines = [f"Recipe {result.recipe}" + ("" if result.origin == "real" else f", on {result.origin.upper()} data")]
    lines += [
        f"  sub-{each.id}: balanced accuracy {each.balanced_accuracy:.1%} over {each.trials} trials "
        f"(chance limit {each.chance_limit:.1%}, p = {each.p_value:.3g})"
        for each in result.participants
    ]
    lines += [f"Warning: {warning}" for warning in result.warnings]
    return "\n".join([*lines, f"Report: {result.report}"])

"""The [statistics] table of a recipe."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.settings import Settings

Level = Annotated[float, Field(gt=0, lt=1)]
TestName = Literal[
    "normality",
    "groups",
    "ease",
    "chosen_pair",
    "ws",
    "windows",
    "correlations",
    "chance_limits",
    "options",
    "feature_pairs",
    "friedman",
    "averages",
]


class StatisticsSettings(Settings):
    tests: tuple[TestName, ...] = ("options",)
    alpha: Level = 0.05
    group: str = "group"
    """The column of participants.tsv that splits the participants in two."""
    compare: tuple[str, ...] = ()
    """Covariates or questionnaire items to compare between the groups, besides accuracy."""
    prescribed_pair: tuple[str, str] | None = None
    pearson: tuple[str, ...] = ()
    """Covariates or questionnaire items to correlate with the headline accuracy."""
    spearman: tuple[str, ...] = ()
    correlation_alpha: Level | None = None
    """The level for `pearson` and `spearman`, if not `alpha`."""

    @model_validator(mode="after")
    def _keys_and_tests_agree(self) -> Self:
        if "chosen_pair" in self.tests and len(set(self.prescribed_pair or ())) != 2:
            raise ValueError('the test "chosen-pair" needs two tasks, like prescribed_pair = ["math", "rest"]')
        if "correlations" in self.tests and not (self.pearson or self.spearman):
            raise ValueError('the test "correlations" needs covariates, like pearson = ["age"]')
        for key, test in (("compare", "groups"), ("pearson", "correlations"), ("spearman", "correlations")):
            if getattr(self, key) and test not in self.tests:
                raise ValueError(f'{key} has no effect without its test. Add "{test}" to tests')
        return self

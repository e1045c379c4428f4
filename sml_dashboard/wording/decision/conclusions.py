"""All that a decision comes to, in words."""

from ...api.deciding import Conclusion
from .options import OptionsText
from .settings import SettingsText


class ConclusionText:
    def __init__(self, conclusion: Conclusion) -> None:
        problem, self.decision = conclusion.problem, conclusion.problem.decision
        self.options = OptionsText(problem, conclusion.advice) if conclusion.advice else None
        self.settings = SettingsText(problem, conclusion.search) if conclusion.search else None
        self.cautions, self.subject = conclusion.cautions, problem.emulator.study.output.title
        first = self.options or self.settings
        assert first
        self.sentence, self.terms = first.sentence, first.money.terms
        self.detail = first.question_sentence if isinstance(first, OptionsText) else first.rivals

"""Each column of the uploaded runs with its role, and the study that they make."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from ...api.fit.amending import recast
from ...api.fit.prepare import roles_in
from ...errors import InputError, listing
from ...study.record import parse
from ...study.study import Study
from ...study.variables import value_text
from ...tables.columns.guesses import LIKELY_OUTPUT
from ...tables.columns.inference import describe, describe_input, ends_in_y
from ...tables.columns.kinds import output_kind
from ...tables.columns.roles import Role, assign_roles
from ...tables.evidence.values import categories
from ...tables.names import is_harm
from ...tables.table import Table
from ...tables.wishes import Wishes

Use = Literal["input", "choice", "output", "ignore"]


@dataclass(frozen=True)
class ColumnChoice:
    source: Any
    """The column of the expensive runs."""
    use: Use
    name: str
    label: str
    unit: str
    kind: str
    """As an input."""
    lower: float | None = None
    upper: float | None = None
    values: str = ""
    """A category's, in words."""
    transform: str = "none"
    goal: str = "high"
    remark: str = ""
    query: bool = False
    guessed: bool = False
    """Whether its kind is still a guess."""

    @property
    def role_in_doubt(self) -> bool:
        """Of the columns that are left out, only another output calls for a choice."""
        return self.query and (self.use != "ignore" or LIKELY_OUTPUT in self.remark)

    @property
    def goal_in_doubt(self) -> bool:
        return self.use == "output" and self.goal == "high" and is_harm(self.name)


@dataclass(frozen=True, eq=False)
class Tables:
    """The first table of expensive runs, the other tables of runs, and any study file."""

    runs: Table
    others: Sequence[Table]
    held_out: Sequence[Table]
    given: Study | None
    wishes: Wishes

    def _spanned(self, choice: ColumnChoice) -> ColumnChoice:
        """With the range or the values that its kind implies."""
        if choice.kind == "category":
            values = categories(self.runs[choice.source])
            return replace(choice, lower=None, upper=None, values=listing(map(value_text, values), most=4))
        try:
            fields = describe_input(self.runs, self.others, choice.source, choice.kind)
        except InputError:  # It is said again if the column is used.
            return replace(choice, lower=None, upper=None, values="")
        return replace(choice, lower=fields["lower"], upper=fields["upper"], values="")

    def _blanks(self, role: Role | ColumnChoice) -> str:
        """A remark on any. In a category, a blank may be a value such as None."""
        if role.use == "output":
            fate = "Those runs are left out as crashed"
        elif role.use != "ignore" and role.kind != "category":
            fate = "Fill it in, unless the run crashed"
        else:
            return ""
        blank = self.runs[role.source].isna().to_numpy()
        return f"It is blank in {self.runs.places(blank)}. {fate}." if blank.any() else ""

    def _proposed(self, role: Role) -> ColumnChoice:
        remark = " ".join(filter(None, (role.remark and f"It {role.remark}.", self._blanks(role))))
        choice = ColumnChoice(
            role.source, role.use, **describe(self.runs, role.source), kind="real", remark=remark, query=role.query
        )
        if role.use == "output":
            return replace(
                self._spanned(choice), transform=role.kind, unit="" if role.kind == "probit" else choice.unit
            )
        return self._spanned(replace(choice, kind=role.kind, guessed=not self.given))

    def propose(self) -> list[ColumnChoice]:
        roles = (
            roles_in(self.given, self.runs)
            if self.given
            else assign_roles(self.runs, self.others, self.wishes, self.held_out)
        )
        if lacking := [k for k, role in enumerate(roles) if role.source is None]:
            assert self.given
            raise InputError(f"{self.runs.source} has no column for '{self.given.names[lacking[0]]}'. Add it.")
        choices = list(map(self._proposed, roles))
        for k, item in enumerate(self.given.inputs if self.given else ()):
            fields: dict[str, Any] = {"lower": item.lower, "upper": item.upper, "values": listing(item.labels, most=4)}
            use: Use = "choice" if item.role == "choice" else "input"
            choices[k] = replace(choices[k], use=use, name=item.name, label=item.title, unit=item.unit, **fields)
        for k, output in enumerate(self.given.outputs, len(self.given.inputs)) if self.given else ():
            choices[k] = replace(choices[k], name=output.name, label=output.title, unit=output.unit, goal=output.goal)
        return choices

    def edited(self, columns: Sequence[ColumnChoice], index: int, **changes: Any) -> ColumnChoice:
        before = columns[index]
        choice = replace(before, **changes)
        if choice.use != before.use:
            choice = replace(choice, remark=self._blanks(choice), query=False)
        if choice.use == "output" != before.use and "transform" not in changes:
            inputs = [each.source for each in columns if each.use in ("input", "choice") and each is not before]
            choice = replace(
                choice, transform=output_kind(self.runs, choice.source, inputs, self.others, self.wishes.failed)
            )
        return self._spanned(replace(choice, guessed=False)) if choice.kind != before.kind else choice

    def _input(self, choice: ColumnChoice) -> dict[str, Any]:
        known = self.given.input(choice.name) if self.given and choice.name in self.given.names else None
        fields = known.model_dump() if known else {}
        if not known or choice.kind != known.kind:
            fields = {key: value for key, value in fields.items() if key in ("phrase", "demand", "definition")}
            fields |= describe_input(self.runs, self.others, choice.source, choice.kind)
            fields["inferred"] = choice.guessed and choice.kind in ("integer", "category")
        if choice.kind != "category":
            if choice.lower is None or choice.upper is None:
                raise InputError(f"The range of {choice.label or choice.name} is blank. Fill in both limits.")
            fields |= {"lower": choice.lower, "upper": choice.upper}
        role = "choice" if choice.use == "choice" else "unknown"
        return fields | {"name": choice.name, "label": choice.label, "unit": choice.unit, "role": role}

    def study(self, columns: Sequence[ColumnChoice], title: str, timing: dict[str, Any] | None) -> Study:
        varied = [choice for choice in columns if choice.use in ("input", "choice")]
        results = [choice for choice in columns if choice.use == "output"]
        if not self.given and ends_in_y(self.runs, [c.source for c in varied], [c.source for c in results]):
            unlabelled = results[0].label == describe(self.runs, results[0].source)["label"]
            results = [replace(results[0], name="y", label="y" if unlabelled else results[0].label)]
        inputs = list(map(self._input, varied))
        known = {output.name: output.model_dump() for output in self.given.outputs} if self.given else {}
        outputs = [
            known.get(c.name, {}) | {key: getattr(c, key) for key in ("name", "label", "unit", "transform", "goal")}
            for c in results
        ]
        if not inputs or not outputs:
            raise InputError("Choose at least one column as an output, and one as an input.")
        content: dict[str, Any] = {"title": title.strip() or outputs[0]["label"], "inputs": inputs, "outputs": outputs}
        if timing:
            owner = timing["output"] if timing["output"] in [output["name"] for output in outputs] else None
            content["time"] = timing | {"output": owner, "period_name": timing["period_name"].strip() or "period"}
        return (
            recast(self.given, self.runs, content, "The columns")
            if self.given
            else parse(Study, content, "The columns")
        )

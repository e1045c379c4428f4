"""Starting, opening, importing and exporting workshops."""

from ...store.workshop_file import WorkshopFile, parse_workshop, workshop_text
from ...study.decision import Decision
from ...study.evidence import Evidence
from ...study.record import parse
from ...study.workshop import Workshop
from ...system.files import decode
from ..explore.scenarios import study_scope
from ..models import Models, stored_models
from ..workspace import Workspace
from .room import Room, now


class Workshops:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.database = workspace, workspace.database

    def options(self) -> dict[str, str]:
        listed = self.database.workshops()
        return {f"{each.title} ({each.created[:10]}, {each.id[:4]})": each.id for each in listed}

    def start(
        self, title: str, models: Models, decision: Decision | None = None, evidence: Evidence | None = None
    ) -> str:
        """The workshop keeps its own copy of the models, and of the scenarios pinned so far."""
        study = models[0].emulator.study
        content = {"title": " ".join(title.split()) or study.title[:120], "created": now(), "decision": decision}
        workshop = parse(Workshop, content | {"evidence": evidence or Evidence()}, "The workshop")
        records = tuple(model.stored.to_record() for model in models)
        return self.database.add(
            WorkshopFile(workshop=workshop, scenarios=self.database.scenarios(study_scope(study)), models=records)
        )

    def import_file(self, name: str, content: bytes) -> str:
        parsed = parse_workshop(decode(content, name), name)
        stored_models(parsed.models)  # Models that cannot be opened together are refused before anything is stored.
        return self.database.add(parsed)

    def export(self, room: Room) -> str:
        return workshop_text(self.database.export(room.key))

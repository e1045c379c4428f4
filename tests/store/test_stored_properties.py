"""Seeded properties of the two SQLite formats, starting from a file of each released version."""

import shutil
import sqlite3
import struct
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from sml_dashboard.errors import InputError
from sml_dashboard.store.database import Database
from sml_dashboard.store.journal import Journal
from sml_dashboard.store.workshop_file import parse_workshop, workshop_text
from sml_dashboard.study.statements import Statement
from sml_dashboard.study.workshop import Brief, Correction, Expert, Judgement, Round

SAMPLES = Path(__file__).parents[1] / "samples"
quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
numbers = st.floats(allow_nan=False, allow_infinity=False)
words = st.text(min_size=1, max_size=12) | st.sampled_from(["'); DROP TABLE x; --", '"family":null', "007", "1e3"])
picks = st.integers(0, 99)
NOTE = Correction(saved="now", text="A correction")


def pick(items, number):
    return items[number % len(items)]


class Facilitating(RuleBasedStateMachine):
    """Each change is made to the database, and to plain lists beside it."""

    def __init__(self, version):
        super().__init__()
        self.folder = TemporaryDirectory()
        self.database = Database.within(Path(self.folder.name))
        shutil.copy(SAMPLES / f"workshops-v{version}.sqlite", self.database.path)
        self.key = self.database.workshops()[0].id
        self.start = self.database.export(self.key)
        self.bystander = self.database.add(self.start)
        self.inputs, self.pinned = self.start.models[0].study.names, dict(self.start.scenarios)
        self.kept = {name: list(part) if isinstance(part, tuple) else part for name, part in self.start.workshop}
        self.drafts = self.database.drafts(self.key)

    @property
    def names(self):
        return [expert.name for expert in self.kept["experts"]]

    def change(self, part, matches, **changes):
        self.kept[part] = [each.model_copy(update=changes) if matches(each) else each for each in self.kept[part]]

    @rule(name=words)
    def join(self, name):
        if name not in self.names:
            assert self.database.seated(self.database.seat(self.key, name)) == (self.key, name)
            self.kept["experts"].append(Expert(name=name))

    @precondition(lambda self: self.names)
    @rule(who=picks, weight=st.floats(0, 1000))
    def weigh(self, who, weight):
        self.database.weigh(self.key, Expert(name=(name := pick(self.names, who)), weight=weight))
        self.change("experts", lambda each: each.name == name, weight=weight)

    @precondition(lambda self: self.names)
    @rule(who=picks, new=words)
    def rename(self, who, new):
        old = pick(self.names, who)
        if new in set(self.names) - {old}:
            with pytest.raises(InputError):
                self.database.rename_expert(self.key, old, new, NOTE)
            return
        self.database.rename_expert(self.key, old, new, NOTE)
        self.change("experts", lambda each: each.name == old, name=new)
        self.change("judgements", lambda each: each.expert == old, expert=new)
        self.drafts = {(new if name == old else name, item): each for (name, item), each in self.drafts.items()}
        self.kept["corrections"].append(NOTE)

    @precondition(lambda self: self.names)
    @rule(who=picks)
    def remove(self, who):
        self.database.remove_expert(self.key, name := pick(self.names, who))
        self.kept["experts"].pop(self.names.index(name))
        self.kept["judgements"] = [each for each in self.kept["judgements"] if each.expert != name]
        self.drafts = {whose: each for whose, each in self.drafts.items() if whose[0] != name}

    @rule(which=picks, number=st.integers(1, 3), revealed=st.booleans())
    def ask(self, which, number, revealed):
        new = Round(input=pick(self.inputs, which), number=number, revealed=revealed)
        self.database.put_round(self.key, new)
        self.change("rounds", lambda each: (each.input, each.number) == (new.input, number), revealed=revealed)
        self.kept["rounds"] += [new] * (new not in self.kept["rounds"])

    @rule(who=picks, which=picks, said=st.lists(numbers, min_size=5, max_size=5), why=words)
    def judge(self, who, which, said, why):
        expert, item = pick([None, *self.names], who), pick(self.inputs, which)
        statement = Statement(lower=said[0], upper=said[1], values=said[2:], reasoning=why)
        judgement = Judgement(expert=expert, input=item, round=1, after_reveal=False, saved=why, statement=statement)
        self.database.add_judgement(self.key, judgement)
        self.kept["judgements"].append(judgement)
        self.drafts.pop((expert or "", item), None)

    @rule(which=picks)
    def withdraw(self, which):
        self.database.withdraw(self.key, item := pick(self.inputs, which), NOTE)
        self.change("judgements", lambda j: (j.expert, j.input, j.withdrawn) == (None, item, None), withdrawn="now")
        self.kept["corrections"].append(NOTE)

    @rule(who=picks, which=picks, typed=words, number=numbers)
    def draft(self, who, which, typed, number):
        drafts = {(pick(["", *self.names], who), pick(self.inputs, which)): {"reasoning": typed, "lower": number}}
        self.database.put_drafts(self.key, drafts)
        self.drafts |= drafts

    @rule(which=picks, evidence=words)
    def brief(self, which, evidence):
        self.database.put_brief(self.key, new := Brief(input=pick(self.inputs, which), evidence=evidence))
        self.kept["briefs"] = [*(each for each in self.kept["briefs"] if each.input != new.input), new]

    @rule(name=words, value=numbers)
    def pin_or_unpin(self, name, value):
        if self.pinned.pop(name, None):
            self.database.unpin(self.key, name)
        else:
            self.pinned[name] = (value,) * len(self.inputs)
            self.database.pin(self.key, name, self.pinned[name])

    @invariant()
    def holds_what_was_said(self):
        stored = self.database.workshop(self.key)
        assert {name: list(part) if isinstance(part, tuple) else part for name, part in stored} == self.kept
        assert list(self.database.scenarios(self.key).items()) == list(self.pinned.items())
        assert self.database.drafts(self.key) == self.drafts

    def teardown(self):
        with self.folder:
            content = self.database.export(self.key)
            imported = self.database.add(parse_workshop(workshop_text(content), "workshop.json"))
            self.database.delete(self.key)
            assert [each.id for each in self.database.workshops()][:2] == [imported, self.bystander]
            assert (self.database.export(imported), self.database.export(self.bystander)) == (content, self.start)


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_database_holds_whatever_was_done_to_it_and_exports_it_whole(version):
    run_state_machine_as_test(
        lambda: Facilitating(version), settings=settings(quick, max_examples=4, stateful_step_count=30)
    )


def fingerprint_of(sample):
    with closing(sqlite3.connect(f"{sample.as_uri()}?immutable=1", uri=True)) as connection:
        return {part: [digest] for part, digest in connection.execute("SELECT part, digest FROM campaign")}


def runs_in(journal):
    """By number: the outputs, the failure and the series."""
    numbers, outputs = next(journal.outputs("y", 100))
    failures, series = (next(journal.read(column, 100))[1] for column in ("failure", "trajectory"))
    series = [blob and np.frombuffer(blob, "<f8").tolist() for blob in series]
    return dict(zip(numbers, zip(outputs, failures, series, strict=True), strict=True))


finished = st.tuples(
    numbers,
    st.none(),
    st.none() | st.lists(numbers, min_size=3, max_size=4),
    st.none() | st.dictionaries(words, numbers | st.integers() | words | st.none(), min_size=1, max_size=3),
)
failed = st.tuples(st.none(), words, st.none(), st.none())


@pytest.mark.parametrize("version", [1, 2, 3])
@settings(quick, max_examples=15)
@given(st.lists(st.lists(st.tuples(st.integers(0, 19), finished | failed), max_size=8), min_size=1, max_size=3))
def test_a_journal_gives_back_each_runs_last_result_and_asks_for_the_rest(version, tmp_path_factory, commands):
    sample, out = SAMPLES / f"campaign-v{version}.csv.campaign", tmp_path_factory.mktemp("campaign") / "runs.csv"
    shutil.copy(sample, f"{out}.campaign")
    with closing(Journal(out, [], fingerprint_of(sample))) as journal:
        expected = runs_in(journal)
    for results in commands:
        with closing(Journal(out, [], fingerprint_of(sample))) as journal:
            for number, (output, failure, series, outputs) in results:
                journal.store(number, output, failure, series, outputs)
                expected[number] = outputs or ({} if failure else {"y": output}), failure, series
    failures = {number for number, (_, failure, _) in expected.items() if failure}
    with closing(Journal(out, [], fingerprint_of(sample))) as journal:
        assert list(runs_in(journal).items()) == sorted(expected.items())
        assert journal.counts() == (len(expected) - len(failures), len(failures))
        for retry in (False, True):
            wanted = set(np.flatnonzero(journal.missing(20, retry=retry, trajectories=False)))
            assert wanted == set(range(20)) - set(expected) | (failures if retry else set())


def test_a_simulators_words_need_not_be_utf_8(tmp_path):
    with closing(Journal(out := tmp_path / "runs.csv", [], {})) as journal:
        journal.store(0, None, "no file caf\udce9", None)
        journal.write(out, ["caf\udce9"])
        assert (journal.first_failure(), out.read_text()) == ("no file caf\\udce9", "caf\\udce9")


def workshop_records(path, _):
    database = Database(path)
    contents = [database.export(each.id) for each in database.workshops()]
    parts = [part for each in contents for _, part in each.workshop if isinstance(part, tuple)]
    return [
        *(record for part in parts for record in part),
        *(item for each in contents for item in each.scenarios.items()),
    ]


def journal_records(path, sample):
    with closing(Journal(path.with_suffix(""), [], fingerprint_of(sample))) as journal:
        journal.missing(20, retry=False, trajectories=False)
        return list(runs_in(journal).values())


def damages(content, rng):
    """Cuts, blank sectors, and changes to a byte: anywhere that is in use, and among a page's own records."""
    used = np.flatnonzero(np.frombuffer(content, "u1"))
    for _ in range(12):
        yield content[: rng.integers(1, len(content))]
        start = rng.choice(used) // 512 * 512
        yield content[:start] + bytes(512) + content[start + 512 :]
        for place in (*rng.choice(used, 2), *rng.choice(used[used % 4096 < 24], 2)):
            yield content[:place] + bytes([rng.integers(256)]) + content[place + 1 :]


@pytest.mark.parametrize(
    ("name", "records"),
    [
        *((f"workshops-v{version}.sqlite", workshop_records) for version in (1, 2, 3)),
        *((f"campaign-v{version}.csv.campaign", journal_records) for version in (1, 2, 3)),
    ],
)
def test_a_damaged_file_is_refused_or_has_every_record(name, records, tmp_path):
    """Where values have no checksum, a changed byte may alter the one record that it is in."""
    whole, refused = records(Path(shutil.copy(SAMPLES / name, tmp_path)), SAMPLES / name), []
    for number, content in enumerate(damages((SAMPLES / name).read_bytes(), np.random.default_rng(0))):
        (path := tmp_path / f"{number}-{name}").write_bytes(content)
        try:
            found = records(path, SAMPLES / name)
        except InputError as error:
            refused.append(path.stem in str(error))
        else:
            assert sum(a != b for a, b in zip(found, whole, strict=True)) <= ("campaign-v3" not in name)
    assert len(refused) > 20 and all(refused)


def test_a_blanked_result_is_noticed(tmp_path):
    sample = SAMPLES / "campaign-v3.csv.campaign"
    outputs, _, series = journal_records(Path(shutil.copy(sample, tmp_path)), sample)[0]
    for stored in (struct.pack(">d", outputs["y"]), struct.pack("<d", series[-1])):
        (tmp_path / sample.name).write_bytes(sample.read_bytes().replace(stored, bytes(8)))
        with pytest.raises(InputError, match="damaged"):
            journal_records(tmp_path / sample.name, sample)

"""The workshop database's tables, as the scripts that take each version to the next."""

APPLICATION = 0x534D4C57
MIGRATIONS = [
    """
    CREATE TABLE workshops (
        id TEXT PRIMARY KEY, code TEXT NOT NULL UNIQUE, title TEXT NOT NULL, created TEXT NOT NULL, decision TEXT);
    CREATE TABLE models (workshop TEXT NOT NULL REFERENCES workshops ON DELETE CASCADE, file TEXT NOT NULL);
    CREATE TABLE experts (
        workshop TEXT NOT NULL REFERENCES workshops ON DELETE CASCADE, name TEXT NOT NULL, weight REAL NOT NULL,
        token TEXT UNIQUE, UNIQUE (workshop, name));
    CREATE TABLE rounds (
        workshop TEXT NOT NULL REFERENCES workshops ON DELETE CASCADE, input TEXT NOT NULL, number INTEGER NOT NULL,
        revealed INTEGER NOT NULL, UNIQUE (workshop, input, number));
    CREATE TABLE judgements (
        workshop TEXT NOT NULL REFERENCES workshops ON DELETE CASCADE, expert TEXT, input TEXT NOT NULL,
        round INTEGER NOT NULL, after_reveal INTEGER NOT NULL, saved TEXT NOT NULL, statement TEXT NOT NULL,
        FOREIGN KEY (workshop, expert) REFERENCES experts (workshop, name) ON DELETE CASCADE);
    CREATE TABLE scenarios (scope TEXT NOT NULL, name TEXT NOT NULL, point TEXT NOT NULL, UNIQUE (scope, name));
    """,
    "",  # The same tables. Their judgements and decisions may be about categories, which version 1 cannot read.
    # Where no family was named, SHELF's best fit was meant. Inside a string the quotation marks are escaped.
    """
    UPDATE judgements SET statement = replace(statement, '"family":null', '"family":"best"');
    UPDATE workshops SET decision = replace(decision, '"family":null', '"family":"best"');
    ALTER TABLE judgements ADD COLUMN withdrawn TEXT;
    CREATE TABLE briefs (
        workshop TEXT NOT NULL REFERENCES workshops ON DELETE CASCADE, input TEXT NOT NULL, definition TEXT NOT NULL,
        evidence TEXT NOT NULL, UNIQUE (workshop, input));
    CREATE TABLE practices (
        workshop TEXT NOT NULL REFERENCES workshops ON DELETE CASCADE, name TEXT NOT NULL, question TEXT NOT NULL,
        unit TEXT NOT NULL, answer REAL NOT NULL, UNIQUE (workshop, name));
    CREATE TABLE corrections (
        workshop TEXT NOT NULL REFERENCES workshops ON DELETE CASCADE, saved TEXT NOT NULL, text TEXT NOT NULL);
    CREATE TABLE drafts (
        workshop TEXT NOT NULL REFERENCES workshops ON DELETE CASCADE, expert TEXT NOT NULL, input TEXT NOT NULL,
        fields TEXT NOT NULL, UNIQUE (workshop, expert, input));
    """,
    # Decisions may now have a warranty or conditions, too.
    """
    ALTER TABLE workshops ADD COLUMN weighting TEXT NOT NULL DEFAULT 'typed';
    ALTER TABLE workshops ADD COLUMN scores_named INTEGER NOT NULL DEFAULT 0;
    CREATE TABLE concordances (
        workshop TEXT NOT NULL REFERENCES workshops ON DELETE CASCADE, first TEXT NOT NULL, second TEXT NOT NULL,
        chance REAL, reasoning TEXT NOT NULL, saved TEXT NOT NULL);
    CREATE TABLE evidence (scope TEXT PRIMARY KEY, content TEXT NOT NULL);
    """,
]

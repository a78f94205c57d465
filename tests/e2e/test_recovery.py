"""Taking history out of a damaged database, once the transcripts are gone."""

import gzip
import random
import shutil
import signal
import sqlite3
from contextlib import closing

import pytest
from support import FIXTURES, Home, ago, call, eventually

PAGE = 8192
CALLS = 1500
RECORDS = [call(n, ago(days=40 + n % 5), sessionId=f"s{n % 7}", gitBranch=f"b{n % 3}",
                tools=[("Read", {"file_path": f"/work/shop/f{n % 11}.py"})])
           for n in range(CALLS)]
VIEWS = [("models", "model"), ("branches", "git_branch"), ("tools", "tool")]


class Sound:
    """A database, what it reports, and where its parts lie."""

    def __init__(self, home):
        home.append(*RECORDS)
        self.counts, self.cents = home.counts(), home.stats()["total_cost_cents"]
        self.views = views_of(home)
        self.bytes = (home.data / "budi.db").read_bytes()
        self.pages = home.sql("SELECT name, pageno, pagetype, ncell FROM dbstat")

    def pages_of(self, *names, kind=None):
        return [page for name, page, how, _ in self.pages if name in names and kind in (None, how)]

    def calls_on(self, pages):
        return sum(cells for name, page, how, cells in self.pages
                   if (name, how) == ("messages", "leaf") and page in pages)

    def without(self, pages, fill=b"\xa5"):
        damaged = bytearray(self.bytes)
        for page in pages:
            damaged[(page - 1) * PAGE:page * PAGE] = fill * PAGE
        return bytes(damaged)


def views_of(home):
    sessions = home.json("sessions", "-p", "all")["sessions"]
    return [home.by(*view) for view in VIEWS], sorted(one["id"] for one in sessions)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return Sound(Home(tmp_path_factory.mktemp("sound")))


def merge(home, content):
    file = home.write("old.db", content)
    done = home.run("db", "import", "--from", file)
    assert file.read_bytes() == content
    return done


@pytest.mark.parametrize("lost_bytes", [1, PAGE, 7 * PAGE + 100, 20 * PAGE])
def test_a_cut_file_gives_every_call_on_its_whole_pages(home, sound, lost_bytes):
    merge(home, sound.bytes[:-lost_bytes])
    whole_pages = (len(sound.bytes) - lost_bytes) // PAGE
    assert 0 < sound.calls_on(range(whole_pages + 1)) <= home.counts()[0]
    assert home.counts()[0] <= sound.calls_on(range(whole_pages + 2))
    assert home.stats()["total_cost_cents"] == pytest.approx(home.counts()[0] * 0.15)


@pytest.mark.parametrize("start, end", [(0, 16), (16, 18), (28, 32), (56, 60), (60, 64), (68, 72),
                                        (0, 100), (0, 4096), (0, PAGE)])
@pytest.mark.parametrize("fill", [b"\0", b"\x7f"])
def test_a_damaged_header_costs_nothing(home, sound, start, end, fill):
    home.write(".local/share/budi/budi.db",
               sound.bytes[:start] + fill * (end - start) + sound.bytes[end:])
    assert home.counts() == sound.counts and views_of(home) == sound.views


@pytest.mark.parametrize("table", ["sessions", "models", "labels"])
def test_a_damaged_table_of_names_is_made_up_for_by_its_index(home, sound, table):
    merge(home, sound.without(sound.pages_of(table)))
    assert home.counts() == sound.counts and views_of(home) == sound.views


def test_lost_names_become_unknown_until_a_transcript_has_them(home, sound):
    names = {name for name, *_ in sound.pages} - {"messages", "sqlite_schema", "sqlite_master"}
    assert "could not be read" in merge(home, sound.without(sound.pages_of(*names))).stderr
    assert home.checks()["imported history"]["status"] == "warn"
    home.run("pricing", "recompute", "--force")
    assert home.counts() == sound.counts and home.stats()["total_cost_cents"] == sound.cents
    assert home.by("models", "model") == {"(untagged)": CALLS}
    home.append(*RECORDS)
    assert home.counts() == sound.counts and views_of(home) == sound.views
    assert home.by("tag provider", "value") == {"claude_code": CALLS}


def test_calls_are_found_without_the_page_that_leads_to_them(home, sound):
    merge(home, sound.without([1, *sound.pages_of("messages", kind="internal")]))
    assert home.counts() == sound.counts and views_of(home) == sound.views


@pytest.mark.parametrize("seed", range(12))
def test_random_damage_costs_only_its_pages_and_invents_nothing(home, sound, seed):
    chance = random.Random(seed)
    damaged, hit = bytearray(sound.bytes), set()
    for _ in range(8):
        start, size = chance.randrange(len(damaged) - PAGE), chance.choice([512, 4096, PAGE])
        damaged[start:start + size] = chance.choice([bytes(size), chance.randbytes(size)])
        hit |= {start // PAGE + 1, (start + size - 1) // PAGE + 1}
    merge(home, bytes(damaged))
    calls, *tokens = home.counts()
    assert CALLS - sound.calls_on(hit) <= calls <= CALLS
    assert tokens == [1000 * calls, 100 * calls, 0, 0]
    assert home.stats()["total_cost_cents"] == pytest.approx(calls * 0.15)


def test_a_released_database_is_recovered_as_it_would_have_been_upgraded(homes):
    released = gzip.decompress((FIXTURES / "released/counting/budi.db.gz").read_bytes())
    whole, damaged = homes(), homes()
    whole.write(".local/share/budi/budi.db", released)
    merge(damaged, bytes(PAGE) + released[PAGE:])
    assert damaged.counts() == whole.counts() and whole.counts()[0] > 0
    assert damaged.by("models", "model", "cost_cents") == whole.by("models", "model", "cost_cents")


def test_commits_that_are_only_in_the_log_are_recovered(home):
    home.run("import")
    daemon = home.daemon()
    with closing(sqlite3.connect(f"file:{home.data}/budi.db?mode=ro", uri=True)) as reader:
        # A reader keeps the daemon from folding the log into the file.
        reader.execute("BEGIN").execute("SELECT * FROM messages").fetchall()
        home.append(*RECORDS[:300])
        eventually(daemon.calls, 300)
        daemon.stop(signal.SIGKILL)
    shutil.rmtree(home.path / ".claude")
    log = (home.data / "budi.db-wal").read_bytes()
    home.write("old.db-wal", bytes(4) + log[4:])
    old = home.write("old.db", bytes(100) + (home.data / "budi.db").read_bytes()[100:])
    shutil.rmtree(home.data)
    home.run("import", "--from", old)
    assert home.counts()[0] == 300


@pytest.mark.parametrize("with_daemon", [False, True])
def test_a_repair_recovers_by_itself_and_says_to_keep_the_file(home, sound, with_daemon):
    lost = sound.pages_of("messages", kind="leaf")[:1]
    home.write(".local/share/budi/budi.db", sound.without(lost))
    if with_daemon:
        home.daemon()
    home.run("db", "check", "--fix")
    assert home.counts()[0] == CALLS - sound.calls_on(lost)
    notice = home.checks()["set-aside database"]
    assert notice["status"] == "warn" and "keep that file" in notice["detail"]


def test_a_recovery_that_was_cut_short_is_made_up_for(home, sound):
    home.write(".local/share/budi/damaged-1.db", sound.without([1]))
    assert "only copy" in home.checks()["set-aside database"]["detail"]
    assert home.counts() == sound.counts


def test_a_file_without_history_is_refused_and_left(home):
    file = home.write("notes.db", random.Random(1).randbytes(10 * PAGE))
    said = home.run("import", "--from", file, status=1).stderr
    assert "holds no budi history" in said and "remove" not in said


def test_a_damaged_database_of_the_original_budi_gives_its_readable_rows(home):
    file = home.path / "analytics.db"
    with closing(sqlite3.connect(file)) as db, db:
        db.execute("CREATE TABLE messages (id, session_id, role, timestamp, model, input_tokens, "
                   "output_tokens, cache_creation_tokens, cache_read_tokens, request_id)")
        db.executemany("INSERT INTO messages VALUES (?1, 's', 'assistant', '2026-06-01T10:00:00Z', "
                       "'claude-haiku-4-5', 1000, 100, 0, 0, ?1)", [[f"m{n}"] for n in range(900)])
        leaves = db.execute("SELECT pgoffset, pgsize, ncell FROM dbstat WHERE name = 'messages' "
                            "AND pagetype = 'leaf' ORDER BY pageno").fetchall()
    (start, size, lost), (end, _, cut) = leaves[3], leaves[-1]
    whole = file.read_bytes()
    merge(home, whole[:start] + bytes(size) + whole[start + size:end])
    assert home.counts()[0] == 900 - lost - cut

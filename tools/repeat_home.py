#!/usr/bin/env python3
"""Make a large history in the shape of real files: repeat_home.py FROM TO MIB.

It copies every JSON or JSON Lines file under FROM again and again, each time with new ids and an
earlier day, so each round adds exactly the totals of FROM. It prints the number of rounds.
"""

import hashlib
import re
import sys
from datetime import date, timedelta
from pathlib import Path

IDS = re.compile(rb"((?<![0-9a-f])[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}"
                 rb"|(?:msg|req|resp|toolu|call)_[0-9A-Za-z]{16,}|20\d\d-\d\d-\d\d(?=T))")


def renamed(old: bytes, turn: int) -> bytes:
    if len(old) == 10:
        return str(date.fromisoformat(old.decode()) - timedelta(days=turn % 90)).encode()
    return old[:-12] + hashlib.md5(b"%d%s" % (turn, old)).hexdigest()[:12].encode()


def fill(parts: list[bytes], turn: int) -> bytes:
    names = {old: renamed(old, turn) for old in set(parts[1::2])}
    return b"".join(names[part] if n % 2 else part for n, part in enumerate(parts))


def repeat(source: Path, target: Path, mib: int) -> int:
    files = [(IDS.split(bytes(path.relative_to(source))), IDS.split(path.read_bytes()))
             for path in sorted(source.rglob("*.json*")) if path.is_file()]
    if not any(parts != [b""] for _, parts in files):
        raise SystemExit(f"{source} holds no JSON file; name a home folder with transcripts")
    written = turn = 0
    while written < mib << 20:
        for name, parts in files:
            path = target / fill(name, turn).decode()
            path.parent.mkdir(parents=True, exist_ok=True)
            written += path.write_bytes(fill(parts, turn))
        turn += 1
    return turn


if __name__ == "__main__":
    if len(sys.argv) != 4:
        raise SystemExit(__doc__)
    print(repeat(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3])))

"""Reads the npm packages that the built-in prices come from, into one form. Needs node and npm."""

import json
import re
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

GENAI = "@pydantic/genai-prices"
PI = "@earendil-works/pi-ai"
ALWAYS = "-"  # For a day or for hours. It sorts before every date.

Json = Any
# Input, output, cache read, cache write and 1-hour cache write, in dollars per million tokens.
Rates = tuple[float | None, ...]


@dataclass(frozen=True)
class Row:
    rates: Rates
    tier: str = "standard"
    start: str = ALWAYS
    hours: str = ALWAYS
    above: int = 0
    searches: float | None = None

    def times(self, factor: float) -> "Row":
        return replace(self, rates=tuple(rate and rate * factor for rate in self.rates))


@dataclass
class Model:
    rows: list[Row]
    spellings: list[str] = field(default_factory=list)


@dataclass
class Release:
    package: str
    version: str
    day: str
    models: dict[str, dict[str, Model]]  # By provider, then by lower-case name.


def releases_of(package: str) -> list[tuple[str, str]]:
    """Day and version, oldest first."""
    times = json.loads(subprocess.check_output(["npm", "view", package, "time", "--json"]))
    released = sorted((time, v) for v, time in times.items() if re.fullmatch(r"[\d.]+", v))
    return [(time[:10], version) for time, version in released]


def spellings(match: Json) -> Iterator[str]:
    """The whole names in a match rule. Prefixes count as names; budi never matches by prefix."""
    for kind, value in match.items():
        if kind in ("or", "and"):
            for part in value:
                yield from spellings(part)
        elif kind in ("equals", "starts_with", "contains") and value[-1].isalnum():
            yield value.lower()


def rate_above(price: Json, threshold: int) -> float | None:
    if not isinstance(price, dict):
        return None if price is None else float(price)
    passed = [tier["price"] for tier in price["tiers"] if tier["start"] <= threshold]
    return float(passed[-1] if passed else price["base"])


def bands(prices: Json) -> list[Row]:
    kinds = ["input", "output", "cache_read", "cache_write", "cache_write_1h"]
    given = [prices.get(f"{kind}_mtok") for kind in kinds]
    starts = {tier["start"] for one in given if isinstance(one, dict) for tier in one["tiers"]}
    return [Row(tuple(rate_above(one, above) for one in given), above=above)
            for above in sorted({0} | starts)]


def genai_rows(model: Json) -> Iterator[Row]:
    periods = model["prices"] if isinstance(model["prices"], list) else [model]
    start = ALWAYS
    for period in periods:
        constraint = period.get("constraint") or {}
        start = constraint.get("start_date", start)
        hours = ALWAYS
        if "start_time" in constraint:
            hours = f"{constraint['start_time'][:5]}-{constraint['end_time'][:5]}"
        rows = bands(period["prices"])
        # A tier's date is the day it was checked. Earlier periods keep its ratio to standard.
        for variant in model.get("price_variants", []):
            tier = variant["when"].get("service_tier") or variant["when"].get("processing")
            if tier not in ("priority", "flex", "batch") or "input_mtok" not in variant["prices"]:
                continue
            checked = variant.get("constraint", {}).get("start_date", "9999")
            then = [p for p in periods if p.get("constraint", {}).get("start_date", "") <= checked]
            scale = (rows[0].rates[0] or 0) / (bands(then[-1]["prices"])[0].rates[0] or 1)
            rows += [replace(row.times(scale), tier=tier) for row in bands(variant["prices"])]
        searches = period["prices"].get("web_searches_kcount")
        yield from (replace(row, start=start, hours=hours, searches=searches) for row in rows)


def load_genai() -> Release:
    day, version = releases_of(GENAI)[-1]
    with tempfile.TemporaryDirectory() as folder:
        install = ["npm", "install", "--silent", "--ignore-scripts", "--prefix", folder]
        subprocess.run([*install, f"{GENAI}@{version}"], check=True)
        script = f"require('{GENAI}').waitForUpdate().then(d => console.log(JSON.stringify(d)))"
        providers = json.loads(subprocess.check_output(["node", "-e", script], cwd=folder))
    return Release(GENAI, version, day, {
        provider["id"]: {
            model["id"].lower(): Model(list(genai_rows(model)), list(spellings(model["match"])))
            for model in provider["models"]}
        for provider in providers})


def pi_rows(model: Json) -> Iterator[Row]:
    for band in [model["cost"], *model["cost"].get("tiers", [])]:
        # A cache rate of 0 means that none is known. Claude's 1-hour cache costs twice the input.
        hour = 2 * band["input"] if "claude" in model["id"] else None
        yield Row((band["input"], band["output"], band["cacheRead"] or None,
                   band["cacheWrite"] or None, hour),
                  above=round(band.get("inputTokensAbove", 0), -3))


def load_pi(day: str, version: str) -> Release:
    release = Release(PI, version, day, {})
    with tempfile.TemporaryDirectory() as folder:
        subprocess.check_output(["npm", "pack", "--silent", f"{PI}@{version}"], cwd=folder)
        with tarfile.open(next(Path(folder).iterdir())) as archive:
            for member in archive:
                name = re.fullmatch(r"package/dist/providers/data/([\w-]+)\.json", member.name)
                if name and (file := archive.extractfile(member)):
                    release.models[name[1]] = {
                        model["id"].lower(): Model(list(pi_rows(model)))
                        for by_api in json.load(file).values() for model in by_api.values()
                        if model.get("type", "chat") == "chat"}
    return release


def load_pi_since(first_day: str) -> list[Release]:
    """Each release holds only the rates of its day, so together they date the changes."""
    every = releases_of(PI)
    return [load_pi(*one) for one in every if one[0] >= first_day or one == every[-1]]

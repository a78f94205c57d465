#!/usr/bin/env python3
"""Regenerate storage/pricing/prices.tsv, and print where its sources disagree.

genai-prices gives the history, pi-ai the changes and new models since, and price_facts.tsv the
rest. Needs node and npm; nothing but the two packages is fetched.
"""

import argparse
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from price_sources import ALWAYS, Model, Release, Row, load_genai, load_pi_since

TOOLS = Path(__file__).resolve().parent
TABLE = TOOLS.parent / "storage/pricing/prices.tsv"
# Makers, whose rates go under a model's bare name, and which of their models to keep. Where two
# share a name, the first has it.
GENAI_MAKERS = {
    "anthropic": ".", "openai": "gpt|codex|^o[134]", "google": "gemini", "x-ai": "grok",
    "deepseek": ".", "moonshotai": "kimi", "zai": ".", "minimax": ".", "meta": "muse",
    "mistral": "codestral|devstral|magistral|medium|large", "cursor": ".",
    "github-copilot": "^mai-", "aws": r"^(global|regional)\.anthropic\.claude",
}
PI_MAKERS = {
    "anthropic": ".", "openai": "gpt|^o[134]", "google": "gemini", "xai": ".", "deepseek": ".",
    "moonshotai": ".", "zai": ".", "minimax": ".", "meta": ".", "xiaomi": ".",
    "mistral": "codestral|devstral|magistral|medium|large|small", "github-copilot": "^mai-",
    "amazon-bedrock": r"^(global|us)\.(anthropic|openai)\.",
}
# For models that no maker above lists: first a gateway that passes list prices on.
PI_RESELLERS = {"vercel-ai-gateway": "^(alibaba|zai|stepfun|tencent|meituan)/|-fast$"}
GENAI_RESELLERS = {"zhipuai": ".", "openrouter": r"^qwen/qwen3.*(coder|max|plus)"}
# Hosts that set their own rates, which go under HOST/MODEL. OpenRouter's vary with the route.
GENAI_HOSTS = {"groq": "groq", "cerebras": "cerebras", "fireworks": "fireworks",
               "zhipuai": "zhipuai"}
PI_HOSTS = ["groq", "cerebras", "fireworks", "together", "baseten", "opencode"]
FREE_HOSTS = ["opencode"]
NOT_FOR_CODING = re.compile(
    "audio|image|tts|realtime|transcribe|embed|live|voice|voxtral|search|robotics|:free")

Table = dict[str, Model]
Fact = list[str]


def load_facts() -> dict[str, list[Fact]]:
    """By kind, each without its source."""
    facts: dict[str, list[Fact]] = {}
    for line in (TOOLS / "price_facts.tsv").read_text().splitlines():
        if not line.startswith("#"):
            kind, *fields, _source = line.split("\t")
            facts.setdefault(kind, []).append(fields)
    return facts


def table_name(name: str) -> str:
    """As storage/pricing/model_names.cpp looks it up."""
    name = name.rsplit("/", 1)[-1]
    if bedrock := re.fullmatch(r"([a-z-]+)\.((anthropic|openai)\..+?)(-\d{8})?(-v\d(:\d)?)?", name):
        return f"{'global' if bedrock[1] == 'global' else 'regional'}.{bedrock[2]}"
    return name.replace(".", "-") if name.startswith("claude-") else name


def priced(release: Release, wanted: dict[str, str]) -> Iterator[tuple[str, Model]]:
    """No token price means unknown, and 0 a subscription, unless the host gives models away."""
    for provider, pattern in wanted.items():
        for name, model in release.models.get(provider, {}).items():
            known = all(row.rates[0] and row.rates[1] for row in model.rows)
            if (re.search(pattern, name) and not NOT_FOR_CODING.search(name)
                    and (known or provider in FREE_HOSTS)):
                yield table_name(name), model


def in_force(rows: list[Row], day: str) -> list[Row]:
    start = max(row.start for row in rows if row.start <= day)
    return [row for row in rows if row.start == start]


def agree(ours: Row, theirs: Row) -> bool:
    """Sources round differently, and leave rates out."""
    return all(a is None or b is None or math.isclose(a, b, rel_tol=0.01)
               for a, b in zip(ours.rates, theirs.rates))


def with_cache_rate(name: str, model: Model, releases: list[Release]) -> Model:
    """Without one, cache reads would cost as much as input. Another seller may give it."""
    sellers = (other for release in releases for listed in release.models.values()
               for other_name, other in listed.items() if table_name(other_name) == name)
    return next((one for one in (model, *sellers)
                 if one.rows[0].rates[2] and agree(one.rows[0], model.rows[0])), model)


def change(model: Model, rows: list[Row], day: str) -> None:
    """From `day` on. The tiers keep their ratio to the standard rates."""
    before = in_force(model.rows, day)
    scale = (rows[0].rates[0] or 0) / (before[0].rates[0] or 1)
    rows = [replace(row, searches=before[0].searches) for row in rows]
    rows += [row.times(scale) for row in before if row.tier != "standard"]
    kept = [row for row in model.rows if row.start != day]
    model.rows = sorted(kept + [replace(row, start=day) for row in rows], key=lambda r: r.start)


class Builder:
    def __init__(self, facts: dict[str, list[Fact]]) -> None:
        self.facts = facts
        self.models: Table = {}
        self.aliases: dict[str, str] = {}
        self.once_at_makers_rates: set[str] = set()
        self.disagreements: dict[str, str] = {}

    def add_missing(self, name: str, model: Model) -> None:
        if name not in self.models and name not in self.aliases:
            self.models[name] = Model(list(model.rows))

    def add_genai(self, release: Release, wanted: dict[str, str]) -> None:
        found = list(priced(release, wanted))
        for name, model in found:
            self.models.setdefault(name, model)
        for name, model in found:
            for spelling in model.spellings:
                if "anthropic." not in name and table_name(spelling) not in self.models:
                    self.aliases.setdefault(table_name(spelling), name)

    def add_pi(self, name: str, model: Model, release: Release) -> None:
        """It is the newer source, so where it disagrees, it wins from the day of its release."""
        undated = re.sub(r"-\d{8}$", "", name)
        known = self.models.get(name) or self.models.get(self.aliases.get(name, undated))
        if known is None:
            return self.add_missing(name, model)
        ours = [row for row in in_force(known.rows, release.day) if row.tier == "standard"]
        if all(any(abs(row.above - band.above) <= 1 and agree(row, band) for row in ours)
               for band in model.rows):
            return
        day = dict((m, d) for m, d in self.facts["changed"]).get(name, release.day)
        verdict = "not taken" if [name] in self.facts["keep"] else f"taken from {day}"
        self.disagreements[name] = (f"{describe(ours)} before, {describe(model.rows)} in "
                                    f"{release.package} {release.version}; {verdict}")
        if verdict != "not taken":
            change(self.models.setdefault(name, Model(list(known.rows))), model.rows, day)
            self.aliases.pop(name, None)

    def add_hosted(self, host: str, name: str, model: Model, release: Release) -> None:
        """While a host charges what the maker does, it needs no lines of its own."""
        hosted = f"{host}/{name}"
        maker = self.models.get(self.aliases.get(name, name))
        if hosted in self.models or maker is None:
            self.add_pi(hosted, model, release)
        elif agree(in_force(maker.rows, release.day)[0], model.rows[0]):
            self.once_at_makers_rates.add(hosted)
        else:
            start = release.day if hosted in self.once_at_makers_rates else ALWAYS
            self.models[hosted] = Model([replace(row, start=start) for row in model.rows])

    def matching(self, kind: str) -> Iterator[tuple[str, Model, Fact]]:
        for pattern, *fields in self.facts[kind]:
            found = [name for name in self.models if re.fullmatch(pattern, name)]
            if not found:
                raise SystemExit(f"price_facts.tsv: no model matches {pattern}")
            yield from ((name, self.models[name], fields) for name in found)

    def add_tiers(self) -> None:
        for _, model, (tier, factor) in self.matching("tier"):
            if all(row.tier != tier for row in model.rows):
                model.rows += [replace(row.times(float(factor)), tier=tier)
                               for row in model.rows if row.tier == "standard"]
                model.rows.sort(key=lambda row: row.start)

    def add_peaks(self) -> None:
        schedules: dict[str, dict[str, Fact]] = {}
        for name, _, (start, *schedule) in self.matching("peak"):
            schedules.setdefault(name, {})[start] = schedule
        for name, by_day in schedules.items():
            flat = [row for row in self.models[name].rows if row.hours == ALWAYS]
            rows = self.models[name].rows = []
            for day in sorted({row.start for row in flat} | set(by_day)):
                plain = replace(in_force(flat, day)[0], start=day)
                rows.append(plain)
                if begun := [start for start in by_day if start <= day]:
                    hours, factor = by_day[max(begun)]
                    rows += [replace(plain.times(float(factor)), hours=h) for h in hours.split()]

    def lines(self) -> Iterator[list[object]]:
        dated = {name for name, _, day in self.facts["alias"] if day == ALWAYS}
        for name, model in self.models.items():
            for row in [] if name in dated else model.rows:
                yield ["price", name, row.tier, row.start, row.hours, row.above, *row.rates,
                       row.searches]
        for kind in ("fast", "us"):
            for name, _, (factor,) in self.matching(kind):
                yield ["factor", name, kind, factor]
        for name, target in sorted(self.aliases.items()):
            if name not in dated and name not in self.models:
                yield ["alias", name, target]
        for name, target, day in self.facts["alias"]:
            if target not in self.models:
                raise SystemExit(f"price_facts.tsv: {name} stands for {target}, which has no price")
            yield ["alias", name, target, *([] if day == ALWAYS else [day])]


def build(genai: Release, pi: list[Release]) -> Builder:
    table = Builder(load_facts())
    table.add_genai(genai, GENAI_MAKERS)
    for provider, host in GENAI_HOSTS.items():
        for name, model in priced(genai, {provider: "gpt-oss|qwen3|kimi|glm|deepseek-v|minimax"}):
            table.add_missing(f"{host}/{name}", model)
    for release in pi:
        for name, model in priced(release, PI_MAKERS):
            table.add_pi(name, model, release)
        for host in PI_HOSTS:
            for name, model in priced(release, {host: "."}):
                table.add_hosted(host, name, model, release)
    for release in reversed(pi):
        for name, model in priced(release, PI_RESELLERS):
            table.add_missing(name, with_cache_rate(name, model, pi))
    table.add_genai(genai, GENAI_RESELLERS)
    table.add_tiers()
    table.add_peaks()
    return table


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.9f}".rstrip("0").rstrip(".")
    return "-" if value is None else str(value)


def describe(rows: list[Row]) -> str:
    return ", ".join("/".join(map(cell, row.rates[:4])) + (f" above {row.above}" * bool(row.above))
                     for row in rows)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    genai = load_genai()
    pi = load_pi_since(genai.day)
    table = build(genai, pi)
    lines = [
        "# Written by tools/update_prices.py; docs/pricing.md describes the format.",
        f"# Figures from {genai.package} {genai.version}, (c) Pydantic Services Inc., MIT licence,",
        f"# {pi[-1].package} {pi[0].version} to {pi[-1].version}, (c) Mario Zechner, MIT licence,",
        "# and the sources that tools/price_facts.tsv names.",
        f"checked\t{max(genai.day, pi[-1].day)}",
        *("\t".join(map(cell, line)) for line in table.lines()),
    ]
    TABLE.write_text("\n".join(lines) + "\n")
    for name, text in sorted(table.disagreements.items()):
        print(f"{name}: {text}")
    print(f"wrote {len(lines)} lines to {TABLE}")


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Regenerate storage/pricing/prices.tsv from the npm package @pydantic/genai-prices.

Needs node and npm. The package's data is read as installed; nothing else is fetched.
"""

import argparse
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PACKAGE = "@pydantic/genai-prices"
TABLE = Path(__file__).resolve().parent.parent / "storage/pricing/prices.tsv"
# Vendor, and which of its models to keep. When two vendors share a name, the first has it.
VENDORS = {
    "anthropic": ".", "openai": "gpt|codex|^o[134]", "google": "gemini", "x-ai": "grok",
    "deepseek": ".", "moonshotai": "kimi", "zai": ".", "zhipuai": ".", "minimax": ".",
    "mistral": "codestral|devstral|magistral|medium|large", "cursor": ".",
    "aws": r"anthropic\.claude", "openrouter": r"^qwen/qwen3.*(coder|max|plus)",
}
NOT_FOR_CODING = re.compile("audio|image|tts|realtime|transcribe|embed|live|voice|search|:free")
RATES = ["input_mtok", "output_mtok", "cache_read_mtok", "cache_write_mtok", "cache_write_1h_mtok"]

# What the package does not hold.
FAST_FACTORS = {"claude-opus-4-6": 6, "claude-opus-4-7": 6, "claude-opus-4-8": 2}
US_ONLY_FACTOR = 1.1
BEFORE_US_ONLY = re.compile(r"claude-(2|3|v1)|claude-\w+-4-[015]$")
ALIASES = {
    "gemini-3.1-pro-preview-customtools": "gemini-3.1-pro-preview",
    "gemini-3.1-pro": "gemini-3.1-pro-preview",
    "gemini-3-pro": "gemini-3-pro-preview",
    "gemini-3-flash": "gemini-3-flash-preview",
}

Json = Any


def load_package(version: str) -> tuple[str, list[Json]]:
    with tempfile.TemporaryDirectory() as folder:
        install = ["npm", "install", "--silent", "--ignore-scripts", "--prefix", folder]
        subprocess.run([*install, f"{PACKAGE}@{version}"], check=True)
        script = f"require('{PACKAGE}').waitForUpdate().then(d => console.log(JSON.stringify(d)))"
        data = subprocess.check_output(["node", "-e", script], cwd=folder)
        manifest = json.loads(Path(folder, "node_modules", PACKAGE, "package.json").read_text())
    return manifest["version"], json.loads(data)


def table_name(vendor: str, name: str) -> str:
    name = name.lower().removeprefix("qwen/")
    return re.sub(r"-v\d(:\d)?$", "", name) if vendor == "aws" else name


def spellings(match: Json) -> Iterator[str]:
    """The whole names in a match rule. Prefixes count as names; budi never matches by prefix."""
    for kind, value in match.items():
        if kind in ("or", "and"):
            for part in value:
                yield from spellings(part)
        elif kind in ("equals", "starts_with", "contains") and value[-1].isalnum():
            yield value


def rate_above(price: Json, threshold: int) -> float | None:
    if not isinstance(price, dict):
        return None if price is None else float(price)
    passed = [tier["price"] for tier in price["tiers"] if tier["start"] <= threshold]
    return float(passed[-1] if passed else price["base"])


def bands(prices: Json) -> dict[int, list[float | None]]:
    """Prompt-size threshold -> the five rates above it."""
    tiered = [prices[rate] for rate in RATES if isinstance(prices.get(rate), dict)]
    thresholds = sorted({0} | {tier["start"] for price in tiered for tier in price["tiers"]})
    return {t: [rate_above(prices.get(rate), t) for rate in RATES] for t in thresholds}


def rows(name: str, model: Json) -> Iterator[list[object]]:
    periods = model["prices"] if isinstance(model["prices"], list) else [model]
    start = "-"
    for period in periods:
        constraint = period.get("constraint") or {}
        start = constraint.get("start_date", start)
        hours = "-"
        if "start_time" in constraint:
            hours = f"{constraint['start_time'][:5]}-{constraint['end_time'][:5]}"
        search = period["prices"].get("web_searches_kcount")
        standard = bands(period["prices"])
        for above, rates in standard.items():
            yield ["price", name, "standard", start, hours, above, *rates, search]
        # A tier's date is the day it was checked. Earlier periods keep its ratio to standard.
        for variant in model.get("price_variants", []):
            tier = variant["when"].get("service_tier") or variant["when"].get("processing")
            if tier not in ("priority", "flex", "batch") or "input_mtok" not in variant["prices"]:
                continue
            checked = variant.get("constraint", {}).get("start_date", "9999")
            then = [p for p in periods if p.get("constraint", {}).get("start_date", "") <= checked]
            scale = (standard[0][0] or 0) / (bands(then[-1]["prices"])[0][0] or 1)
            for above, rates in bands(variant["prices"]).items():
                scaled = [None if rate is None else rate * scale for rate in rates]
                yield ["price", name, tier, start, hours, above, *scaled, search]


def build(providers: list[Json]) -> list[list[object]]:
    table: list[list[object]] = []
    owners: dict[str, str] = {}
    aliases = dict(ALIASES)
    for vendor, wanted in VENDORS.items():
        for model in next(p for p in providers if p["id"] == vendor)["models"]:
            name = table_name(vendor, model["id"])
            if name in owners or not re.search(wanted, model["id"]) or NOT_FOR_CODING.search(name):
                continue
            model_rows = list(rows(name, model))
            if any(row[6] is None or row[7] is None for row in model_rows):
                continue  # No token price means unknown, not free.
            owners[name] = vendor
            table += model_rows
            if name in FAST_FACTORS:
                table.append(["factor", name, "fast", FAST_FACTORS[name]])
            if vendor == "anthropic" and not BEFORE_US_ONLY.match(name):
                table.append(["factor", name, "us", US_ONLY_FACTOR])
            for spelling in spellings(model["match"]):
                if vendor != "aws" or "anthropic." in spelling:
                    aliases.setdefault(table_name(vendor, spelling), name)
    return table + [["alias", a, name] for a, name in sorted(aliases.items()) if a not in owners]


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.9f}".rstrip("0").rstrip(".")
    return "-" if value is None else str(value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--version", default="latest", help=f"of {PACKAGE}")
    version, providers = load_package(parser.parse_args().version)
    lines = [
        "# Written by tools/update_prices.py; docs/pricing.md describes the format.",
        f"# Figures from {PACKAGE} {version}, (c) Pydantic Services Inc., MIT licence.",
        *("\t".join(map(cell, row)) for row in build(providers)),
    ]
    TABLE.write_text("\n".join(lines) + "\n")
    print(f"wrote {len(lines)} lines to {TABLE}")


if __name__ == "__main__":
    main()

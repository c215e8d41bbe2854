"""The code in the docs runs."""

import os
import re
import shlex
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import absurd
import qtrajfw
import samples
from qtrajfw import api, registry, testing
from qtrajfw.config import manual
from qtrajfw.config.changes import Changes
from qtrajfw.config.compose import compose
from qtrajfw.config.keys import flatten
from qtrajfw.config.request import Request
from qtrajfw.config.search import defaults_of
from qtrajfw.hooks import GROUPS
from support import ROOT, cli, install

DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL
    )


@pytest.mark.parametrize(
    "page",
    [
        *(pytest.param(one, marks=pytest.mark.slow) for one in ("python.md", "potentials.md")),
        "api.md",
    ],
)
def test_the_python_examples_run(page):
    code = blocks(page, "python")
    assert code
    subprocess.run([sys.executable, samples.write("page.py", "\n".join(code))], check=True)


def test_the_reference_names_all_that_is_public():
    text = (DOCS / "api.md").read_text(encoding="utf-8")
    assert not [
        name
        for name in (*qtrajfw.__all__, *api.__all__, *testing.__all__)
        if not re.search(rf"`{name}\b", text)
    ]


@pytest.mark.slow
def test_the_tutorial_leads_to_a_working_plugin():
    for block in blocks("plugins.md", "(?:python|toml)"):
        samples.write(block.partition("\n")[0].removeprefix("# "), block)
    install(Path("my-medium").absolute(), "site")
    env = os.environ | {"PYTHONPATH": str(Path("site").absolute())}
    commands = [line for block in blocks("plugins.md", "sh") for line in block.splitlines()]
    ran = [
        cli(*words[3:], module=words[2], env=env)
        for words in map(shlex.split, commands)
        if words[0] == "python"
    ]
    assert any("R_AA(1S)" in done.stdout for done in ran) and any(
        " passed" in done.stdout for done in ran
    )


def test_links_between_pages_lead_somewhere():
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def described_settings():
    """Each setting with the option that it belongs to, if any."""
    yield from (("", one) for one in manual.general_settings())
    for option in registry.catalogue().options:
        yield from ((f"`{option.name}`", one) for one in manual.option_settings(option))


def test_the_table_of_settings_is_what_help_prints():
    helped, text = cli("--help").stdout, (DOCS / "configuration.md").read_text(encoding="utf-8")
    rows = []
    for option, (key, default, unit, meaning) in described_settings():
        assignment = f"{key}={manual.shown(default)}"
        note = f"[{unit}] " * bool(unit) + meaning
        assert meaning and re.search(f"{re.escape(assignment)} +{re.escape(note)}\n", helped), key
        rows.append(
            "| " + " | ".join([*[option] * bool(option), f"`{assignment}`", unit, meaning]) + " |"
        )
    assert sorted(re.findall(r"^\|(?: `\w+` \|)? `[\w.]+=.*", text, re.MULTILINE)) == sorted(rows)


def test_every_setting_is_described():
    described = {one.key for _, one in described_settings()}
    assert set(flatten(compose([])[0])) - set(GROUPS) <= described
    for option in registry.catalogue().options:
        own = {one.key.split(".")[1] for one in manual.option_settings(option)}
        assert own == set(defaults_of(option.cls)), option


def test_every_number_has_the_range_that_is_stated():
    text = (DOCS / "configuration.md").read_text(encoding="utf-8").partition("## Ranges")[2]
    stated = {
        (key, owner): (float(low), float(high))
        for keys, owner, low, high in re.findall(
            r"\| (`.*?`)(?: of `(\w+)`)? \| (?:above )?(\S+) \| (\S+) \|", text
        )
        for key in re.findall(r"`(.*?)`", keys)
    }
    request_of = cache(lambda option: Request.of(Changes.of(option)))
    for option, key in absurd.numeric_settings():
        if not key.startswith((*absurd.LISTS, "medium.grid")):
            owner = option[0].partition("=")[2] if option else ""
            low, high = stated.get((key, owner)) or stated[key, ""]
            for value in (
                low - 1 if low == int(low) else low - abs(low) / 10,
                high + 1 + int(high / 100),
            ):
                with pytest.raises(api.InputError, match=key):
                    request_of(option).changed({key: int(value) if value > 1 else value}).settings()

"""The code in the docs runs."""

import os
import re
import runpy
import shutil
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
from support import ROOT, cli

DOCS = ROOT / "docs"
GUIDES = ["index.md", *(f"guides/{one.name}" for one in sorted(DOCS.glob("guides/*.md")))]
follow = runpy.run_path(str(DOCS / "figures" / "draw.py"))["follow"]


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


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The environment of a user who has installed a wheel, far from the checkout."""
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    uv, python = [sys.executable, "-m", "uv"], folder / "bin" / "python"
    subprocess.run([*uv, "build", "-q", "--wheel", "-o", folder, ROOT], check=True)
    wheel = f"{next(folder.glob('*.whl'))}[infer,hepdata]"
    subprocess.run([*uv, "pip", "install", "-q", "--python", python, wheel], check=True)
    return {"PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": ""}


@pytest.mark.slow
@pytest.mark.parametrize("page", GUIDES)
def test_a_guides_commands_run_as_written(page, installed):
    printed = follow(page, os.environ | installed)
    assert "Traceback" not in printed
    text = (DOCS / page).read_text(encoding="utf-8")
    named = re.findall(r"`([\w/]+\.(?:csv|png|pdf|bib))`", text)
    assert [name for name in named if not [*Path().rglob(name)]] == []


def test_the_model_of_cold_matter_passes_its_suite():
    (code,) = blocks("plugins.md", "python")
    assert " passed" in cli(samples.write("test_absorption.py", code), module="pytest").stdout


def test_the_site_builds_and_a_broken_link_stops_it():
    shutil.copytree(DOCS, "docs")
    cli("-W", "docs", "site", module="sphinx")
    assert 'class="math' in Path("site/index.html").read_text(encoding="utf-8")
    assert "regener" in Path("site/searchindex.js").read_text(encoding="utf-8")
    samples.write("docs/qtraj.md", "# QTraj\n\n[gone](physics.md#gone)\n")
    assert "gone" in cli("-W", "docs", "site", module="sphinx", expect=1).stderr


def test_the_readmes_links_lead_somewhere():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    targets = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [one for one in targets if not (ROOT / one).exists()] == []
    assert {f"docs/{page.relative_to(DOCS)}" for page in DOCS.rglob("*.md")} <= {*targets}


def test_the_picture_of_a_run_names_what_the_pipeline_has():
    picture = (DOCS / "figures" / "one_run.svg").read_text(encoding="utf-8")
    source = "".join(one.read_text() for one in (ROOT / "qtrajfw" / "pipeline").glob("*.py"))
    names = re.findall(r'class="(?:code|step)">([\w.]+)<', picture)
    parts = {part for name in names for part in name.split(".")}
    assert len(names) > 10 and [one for one in parts if not re.search(rf"\b{one}\b", source)] == []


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

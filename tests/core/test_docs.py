"""The code in the docs runs."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import samples
from qtrajfw import api, testing
from support import ROOT, cli, install

DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL
    )


@pytest.mark.parametrize("page", ["python.md", "api.md"])
def test_the_python_examples_run(page):
    code = blocks(page, "python")
    assert code
    subprocess.run([sys.executable, samples.write("page.py", "\n".join(code))], check=True)


def test_the_reference_names_all_that_is_public():
    text = (DOCS / "api.md").read_text(encoding="utf-8")
    assert not [
        name for name in (*api.__all__, *testing.__all__) if not re.search(rf"`{name}\b", text)
    ]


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

"""The manual against the product: links resolve, commands and flags exist, and the engineer's steps run."""

import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

from tankwake_tools import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PYTHON = ROOT / "docs/reference/python.md"
FENCED = re.compile(r"^```\w*\n(.*?)^```", re.DOTALL | re.MULTILINE)
PYTEST_FLAGS = {"--keep-flash"}

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def fenced_lines(page):
    return "".join(FENCED.findall(page.read_text(encoding="utf-8"))).replace("\\\n", " ").splitlines()


def inline_code(page):
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def flags_in(text):
    return set(re.findall(r"(?<![\w-])(--[a-z][\w-]*|-[a-z]\b)", text))


def flags_of(command):
    """Of a group, those of all its commands."""
    own = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
    return own.union({"--help"}, *map(flags_of, getattr(command, "commands", {}).values()))


@pytest.fixture(scope="module")
def tankwake():
    cli._assemble()
    return get_command(cli.app)


@every_page
def test_links_resolve(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) <= {path for path, _ in links(PAGES[0])}


@every_page
def test_commands_and_flags_exist(page, tankwake):
    for line in fenced_lines(page) + inline_code(page):
        named = re.search(r"(?:^|bin/)tankwake ([^#]*)", line)
        words = (named[1] if named else line).split()
        if not named and not (words[1:] and words[0] in tankwake.commands and line in inline_code(page)):
            continue
        command = tankwake
        while words and hasattr(command, "commands") and not words[0].startswith("-"):
            assert words[0] in command.commands, line
            command = command.commands[words.pop(0)]
        assert flags_in(" ".join(words)) <= flags_of(command), line

    alone = [span for span in inline_code(page) if span.startswith("--")]
    assert flags_in(" ".join(alone)) <= flags_of(tankwake) | PYTEST_FLAGS


def run_steps(steps, tmp_path, monkeypatch, capsys):
    """Runs the commands in a copy of the example, and returns what they printed."""
    monkeypatch.chdir(shutil.copytree(ROOT / "docs/example", tmp_path / "my-ship"))
    monkeypatch.delenv("TANKWAKE_DATA_DIR", raising=False)
    monkeypatch.delenv("TANKWAKE_DATABASE_URL", raising=False)
    printed = ""
    for step in steps:
        command, _, file = step.partition(" > ")
        with pytest.raises(SystemExit) as ended:
            cli.main(shlex.split(command)[1:])
        assert not ended.value.code, step
        printed += (out := capsys.readouterr().out)
        if file:
            Path(file).write_text(out)
    return printed


def commands(page):
    return [line for line in fenced_lines(ROOT / page) if line.startswith("tankwake ")]


def test_the_readmes_own_ship_reaches_a_bundle_that_verifies_in_ten_commands(tmp_path, monkeypatch, capsys):
    steps = commands("README.md")
    assert len(steps) <= 10
    assert steps[-1].startswith("tankwake audit verify")
    printed = run_steps(steps, tmp_path, monkeypatch, capsys)
    co2_t = 171.6 * 3.114 + 15.6 * 3.206  # the tonnes from which the log was worked out
    assert float(re.search(r"^CO2 ([\d.]+) t", printed, re.MULTILINE)[1]) == pytest.approx(co2_t, rel=0.001)
    exec(FENCED.search(PYTHON.read_text(encoding="utf-8"))[1], {})
    assert f"`{capsys.readouterr().out.strip()}`" in prose(PYTHON)


def test_the_python_names_exist():
    names = re.findall(r"`((?:[a-z_]+\.)+\w+)`", prose(PYTHON).partition("| To |")[2])
    assert len(names) > 15
    assert all(callable(pkgutil.resolve_name(f"tankwake_shore.{name}")) for name in names)


def test_the_engineers_steps_run_up_to_the_gateway(tmp_path, monkeypatch, capsys):
    steps = commands("docs/engineer.md")
    steps = steps[: steps.index("tankwake gateway enrol example gateway-ID.pem")]
    needing_more = ("user", "serve")  # a password or a terminal
    steps = [step for step in steps if step.split()[1] not in needing_more]
    printed = run_steps(steps, tmp_path, monkeypatch, capsys)
    assert "130.000 m3" in printed  # the book's cell for 250 cm and 2 m of trim
    assert re.search(r"Input: delivery 76 corrected.*?CO2, t .*? -4\.671", printed, re.DOTALL)  # 1.5 t of HFO
    assert "Published pack 1 for example" in printed

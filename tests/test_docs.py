"""The manual's commands run, and its links lead somewhere.

A page's `sh` and `python` blocks run in turn, in a folder of their own. A page that links to the
tutorial's "Make a pass" starts with the files made there. A word after `sh` marks two other kinds:

- `sh server` is a box that runs until the next one, or the end of the page. It takes free ports,
  and later blocks get those in place of the page's.
- `sh install` needs a fresh clone, so it is a long test.

The blocks of every page but the README and the tutorial are long tests too: `pytest -m long`.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

import sgp
from sgp.cli.main import COMMANDS
from sgp.rtl.verilate import Design, lint

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
README = ROOT / "README.md"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
TUTORIAL = DOCS / "tutorial.md"
CORE = DOCS / "reference" / "core.md"
BASH = ["bash", "-eo", "pipefail", "-c"]
RUNNERS = {"sh": BASH, "python": [sys.executable, "-c"]}
ENV = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
FENCE = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.M | re.S)
PORT_FLAG = re.compile(r"--(scpi|input|output) (\d+)")
HUNG_SECONDS = 300


def each(pages):
    return pytest.mark.parametrize(
        "page", list(pages), ids=lambda page: str(page.relative_to(ROOT))
    )


def blocks(page, *kinds):
    return [(kind, code) for kind, code in FENCE.findall(page.read_text()) if kind in kinds]


@contextmanager
def started(command, folder, env=ENV):
    """In a process group of its own, so that a recipe that hangs leaves nothing behind."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    options = {"cwd": folder, "env": env, "text": True, "process_group": 0}
    with subprocess.Popen(command, **pipes, **options) as process:
        try:
            yield process
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


def finish(process):
    out, errors = process.communicate(timeout=HUNG_SECONDS)
    assert process.returncode == 0, f"{process.args[-1]}\n{errors}"
    return out


def run(code, folder, kind="sh", env=ENV):
    with started([*RUNNERS[kind], code], folder, env) as process:
        return finish(process)


@contextmanager
def serving(code, folder):
    """Gives the port that the box took for each one in `code`, and ends it as Ctrl-C does."""
    with started([*BASH, "exec " + PORT_FLAG.sub(r"--\1 0", code)], folder) as box:
        ready = ""
        while "panel" not in ready:
            line = box.stdout.readline()
            assert line, f"{code}\n{box.stderr.read()}"
            ready += line
        taken = dict(re.findall(r"(\w+) +127\.0\.0\.1:(\d+)", ready))
        yield {port: taken[name] for name, port in PORT_FLAG.findall(code)}
        box.send_signal(signal.SIGINT)
        finish(box)


def with_ports(code, ports):
    """A port that is not this box's is a KeyError, so that no other program is ever reached."""
    return re.sub(r"(?<=127\.0\.0\.1[:/])\d+", lambda port: ports[port[0]], code)


@pytest.fixture(scope="module")
def tutorial_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    run(blocks(TUTORIAL, "sh")[0][1], folder)
    return folder


@each(
    page if page in (README, TUTORIAL) else pytest.param(page, marks=pytest.mark.long)
    for page in PAGES
    if blocks(page, *RUNNERS)
)
def test_the_commands_run(page, tmp_path, request):
    if "tutorial.md#make-a-pass" in page.read_text():
        shutil.copytree(request.getfixturevalue("tutorial_files"), tmp_path, dirs_exist_ok=True)
    ports, printed = {}, ""
    with ExitStack() as box:
        for kind, code in blocks(page, *RUNNERS, "sh server"):
            if kind == "sh server":
                box.close()
                ports = box.enter_context(serving(code, tmp_path))
            else:
                printed += run(with_ports(code, ports), tmp_path, kind)
    if page == TUTORIAL:
        [(_, shown)] = blocks(page, "text")
        assert shown.splitlines()[1] in printed  # The room that follows depends on the host.


@pytest.mark.long
def test_the_tutorials_install_works_and_holds_the_cores_files(tmp_path):
    subprocess.run(["git", "clone", "--quiet", ROOT, tmp_path], check=True)
    env = {name: value for name, value in ENV.items() if name != "PYTHONPATH"}
    [(_, install)], [(_, where)] = blocks(TUTORIAL, "sh install"), blocks(CORE, "sh")
    run(f"{install}sgp --version\n({where}) > ../../paths\n", tmp_path, env=env)
    paths = [Path(line) for line in (tmp_path / "paths").read_text().splitlines()]
    [folder] = tmp_path.glob("build/*/venv/lib/*/site-packages/sgp/rtl/hdl/core")
    assert sorted(paths) == sorted(folder.resolve().glob("*.sv")) != []


def test_the_cores_example_passes_the_lint(tmp_path):
    [(_, where)], [(_, example)] = blocks(CORE, "sh"), blocks(CORE, "systemverilog")
    top = tmp_path / "line_descrambler.sv"
    top.write_text(example)
    lint(Design(top.stem, [*map(Path, run(where, tmp_path).splitlines()), top]))


@each(PAGES)
def test_every_block_is_of_a_known_kind_and_none_would_hang(page):
    shown = {"console", "text", "py", "mermaid", "systemverilog", "toml", "yaml"}
    for kind, code in FENCE.findall(page.read_text()):
        assert kind in {*RUNNERS, "sh server", "sh install", *shown}
        assert not re.search(r"(?<![\w.])nc (?!-N)", code), "netcat would keep the connection open"
        assert not re.search(r"; *\*OPC\?", code), "this is never answered after an error"


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", FENCE.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", FENCE.sub("", page.read_text()))
    return [((page.parent / link).resolve() if link else page, anchor) for link, anchor in found]


@each(PAGES)
def test_links_and_named_files_exist(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), f"{target}#{anchor}"
    text = page.read_text().replace("`sgp/rtl/hdl/", "`hdl/")  # Where a wheel has that folder.
    named = re.findall(r"`((?:sgp|tests|hdl|firmware|bench)/[\w/.]+)(?:::(\w+))?`", text)
    for path, name in named:
        assert (ROOT / path).exists(), path
        assert not name or f"def {name}(" in (ROOT / path).read_text(), f"{path}::{name}"


def test_the_readme_lists_every_page():
    listed = {target for target, _ in links(README)}
    assert [page for page in PAGES[1:] if page.resolve() not in listed] == []


def test_the_reference_lists_every_command_and_public_name():
    commands = (DOCS / "reference" / "commands.md").read_text()
    assert set(re.findall(r"^\| \[?`sgp (\w+)", commands, re.M)) == set(COMMANDS)
    api = (DOCS / "reference" / "python.md").read_text()
    assert [name for name in sgp.__all__ if f"`{name}`" not in api] == []


def test_the_pages_that_the_source_names_exist():
    folders = [ROOT / name for name in ("sgp", "firmware", "hdl", "bench", "tests")]
    kinds = {".py", ".c", ".h", ".cpp", ".sv", ".js"}
    sources = [path for folder in folders for path in folder.rglob("*") if path.suffix in kinds]
    named = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.md", path.read_text())}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []

"""Imports run one way, and the quick commands stay free of heavy ones."""

import ast
import re
import subprocess
import sys
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import sgp
from sgp.missions.catalog import FOLDERS

# A part may import only those before it. docs/design/architecture.md draws the same order.
LAYERS = [
    *("errors", "loading", "text", "files", "progress", "terminal"),
    *("downlink", "radio", "scrambling", "core", "formats"),
    *("products", "missions", "inputs", "scsi", "box", "link", "rtl", "stages", "jobs"),
    *("server", "web", "client", "testing", "plugins", "cli", "__main__"),
]
ROOT = Path(sgp.__file__).parent
MODULES = {
    path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_text())
    for path in ROOT.rglob("*.py")
    if path != ROOT / "__init__.py"
}
MISSION_NAMES = {folder: folder for folder in FOLDERS} | {"seawifs": "seastar", "avhrr": "noaa"}


def imports(tree, late=True):
    """The dotted names under `sgp` that a module imports, and if `late` those given to `load`."""
    for node in ast.walk(tree):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        elif late and isinstance(node, ast.Call) and ast.unparse(node.func) == "load":
            names = re.findall(r"sgp(?:\.\w+)+", ast.unparse(node))
        yield from (tuple(name.split(".")[1:]) for name in names if name.startswith("sgp."))


def check_no_cycle(modules):
    """Imports for type checkers count too. A package counts if its own file has the name."""

    def home(name):
        places = (name, (*name, "__init__"), name[:-1], (*name[:-1], "__init__"))
        return next((place for place in places if place in modules), None)

    graph = {module: set(map(home, imports(tree, late=False))) for module, tree in modules.items()}
    TopologicalSorter(graph).prepare()


def mission_folder(parts):
    return parts[1] if parts[0] == "missions" and parts[1:] and parts[1] in FOLDERS else None


def test_no_part_imports_one_above_it():
    upward = [
        (module, name)
        for module, tree in MODULES.items()
        for name in imports(tree)
        if name != ("__version__",) and LAYERS.index(name[0]) > LAYERS.index(module[0])
    ]
    assert upward == []


def test_there_is_no_import_cycle():
    check_no_cycle(MODULES)


def test_a_cycle_through_a_package_or_a_function_is_noticed():
    sources = {("a", "__init__"): "from sgp.a import b", ("a", "b"): "def f(): from sgp.a import X"}
    with pytest.raises(CycleError):
        check_no_cycle({module: ast.parse(text) for module, text in sources.items()})


def test_no_function_imports():
    late = [
        (module, function.name)
        for module, tree in MODULES.items()
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef | ast.AsyncFunctionDef)
        and any(isinstance(node, ast.Import | ast.ImportFrom) for node in ast.walk(function))
    ]
    assert late == []


def test_no_two_public_classes_have_one_name():
    counts = Counter(
        node.name
        for tree in MODULES.values()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in counts.items() if count > 1] == []


def test_no_mission_is_imported_by_another_or_by_what_they_share():
    crossing = [
        (module, name)
        for module, tree in MODULES.items()
        for name in imports(tree)
        if module[0] == "missions" and mission_folder(name) not in (None, mission_folder(module))
    ]
    assert crossing == []


def test_every_missions_folder_is_in_the_table():
    assert {path.parent.name for path in ROOT.glob("missions/*/__init__.py")} == set(FOLDERS)


def conditions(node):
    if isinstance(node, ast.If | ast.IfExp | ast.While | ast.Assert):
        return [node.test]
    if isinstance(node, ast.comprehension):
        return node.ifs
    if isinstance(node, ast.match_case):
        return [node.pattern, *filter(None, [node.guard])]
    return [node] if isinstance(node, ast.Compare | ast.BoolOp) else []


def missions_in_conditions(tree):
    words = {
        word
        for node in ast.walk(tree)
        for condition in conditions(node)
        for part in ast.walk(condition)
        for word in (getattr(part, field, None) for field in ("id", "attr", "value"))
        if isinstance(word, str)
    }
    return {folder for name, folder in MISSION_NAMES.items() if name in " ".join(words).lower()}


@pytest.mark.parametrize(
    "code",
    [
        "x = mission is SEASTAR",
        "x = 1 if report.mission == 'seastar' else 0",
        "x = NOAA_TIP in kind.missions",
        "x = [m for m in missions if m.name.startswith('noaa')]",
        "x = mission or catalog.SEASTAR",
        "if is_seastar: pass",
        "match name:\n case 'noaa-hrpt': pass",
    ],
)
def test_a_mission_in_a_condition_is_noticed(code):
    assert missions_in_conditions(ast.parse(code))


def test_no_mission_is_named_in_a_condition_outside_its_folder():
    named = [
        (module, folder)
        for module, tree in MODULES.items()
        for folder in missions_in_conditions(tree) - {mission_folder(module)}
    ]
    assert named == []


def run_listing_imports(*args, cwd=None):
    command = [sys.executable, "-X", "importtime", "-m", "sgp", *args]
    return subprocess.run(command, capture_output=True, text=True, check=True, cwd=cwd)


SLOW_TO_IMPORT = r"numpy|tqdm|charset_normalizer|cryptography|multiprocessing"


def test_help_loads_no_slow_library():
    done = run_listing_imports("--help")
    assert "descramble" in done.stdout
    assert "argparse" in done.stderr and not re.findall(SLOW_TO_IMPORT, done.stderr)


def test_the_console_loads_no_slow_library(sgp_box):
    done = run_listing_imports("console", sgp_box.addresses["scpi"], "*IDN?", "status", "passes")
    assert "seastar-sgp,SGP," in done.stdout
    assert "serial" in done.stderr and not re.findall(SLOW_TO_IMPORT, done.stderr)


def test_descrambling_loads_only_what_it_uses(tmp_path):
    sgp.Station.generate("HDEM").save(tmp_path / "station.toml")
    sgp.simulate(tmp_path / "in.bits", seconds=1)
    keys = ("--station", "station.toml", "--password", "0123456789ABCDEF")
    done = run_listing_imports("descramble", "in.bits", "-o", "out.L0", *keys, cwd=tmp_path)
    assert "sgp.missions.seastar.level0" in done.stderr
    assert not re.findall(r"sgp\.(?:products|missions\.\w+\.products)|PIL", done.stderr)
    assert not re.findall(r"tqdm|multiprocessing", done.stderr)

"""What pyproject.toml cannot say: the compiled kernels, and the HDL and firmware in the wheel."""

import runpy
import shutil
from pathlib import Path

from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

# Optional: without a compiler the install still succeeds, and plain_kernel.py takes over.
kernel = Extension(
    "sgp.downlink._kernel",
    sources=[f"sgp/downlink/{name}.c" for name in ("_kernel", "_octets", "_search")],
    depends=["sgp/downlink/_kernel.h"],
    extra_compile_args=["-O3"],  # Some Pythons pass -O2, which leaves these loops scalar.
    py_limited_api=True,
    optional=True,
)
# Apart from the first, so that work on bits does not wait for it to load.
radio_kernel = Extension(
    "sgp.radio._kernel",
    sources=[f"sgp/radio/{name}.c" for name in ("_kernel", "_portable", "_avx2")],
    depends=["sgp/radio/_kernel.h", "sgp/radio/_loops.h"],
    extra_compile_args=["-O3", "-fno-math-errno"],
    libraries=["m"],
    py_limited_api=True,
    optional=True,
)


def note_commit(tree: str) -> None:
    """Tells a copy of the package which commit it is, for `SYSTem:BUILd?`."""
    build_id = runpy.run_path("sgp/rtl/build_id.py")
    note = Path(tree, "sgp", "rtl", build_id["COMMIT_FILE"])
    commit = build_id["commit"]()
    note.unlink(missing_ok=True)  # In a source distribution it may be a link to the original.
    note.write_text(f"{commit}\n", encoding="ascii")


class SourcesWithCommit(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        note_commit(base_dir)


class BuildWithDesign(build_py):
    """Puts the design's sources where an installed `--engine rtl` looks for them."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            for folder in ("hdl", "firmware"):
                target = Path(self.build_lib, "sgp", "rtl", folder)
                # The PCB, which is 1 MB, and its case are only for a checkout.
                skip = shutil.ignore_patterns("carrier", "case", "board.mk")
                shutil.copytree(folder, target, ignore=skip, dirs_exist_ok=True)
            note_commit(self.build_lib)


setup(
    packages=find_namespace_packages(include=["sgp", "sgp.*"], exclude=["*.__pycache__"]),
    ext_modules=[kernel, radio_kernel],
    cmdclass={"build_py": BuildWithDesign, "sdist": SourcesWithCommit},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)

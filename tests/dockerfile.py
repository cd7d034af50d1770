"""The Dockerfile's commands, carried out in a folder that stands for the image's root."""

import json
import os
import re
import shutil
import stat
import subprocess
import sys
from pathlib import Path

from tests.browser.driving import ROOT

#: These would alter the machine itself.
_OF_THE_SYSTEM = ("apt-get ", "useradd ")
_OWN_FOLDERS = re.compile(r"(?<![\w/.])/(?:src|opt/venv|data|state|cache)\b")


def instructions():
    text = (ROOT / "Dockerfile").read_text(encoding="utf-8").replace("\\\n", " ")
    return [line.split(maxsplit=1) for line in text.splitlines() if line and not line.startswith("#")]


def copy_context(target):
    """What .dockerignore lets through."""
    for name in re.findall(r"(?m)^!(.*)", (ROOT / ".dockerignore").read_text(encoding="utf-8")):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, target)


def _lend_python(target):
    """This machine's stands in for the base image's. One in a home folder is closed to other users."""
    base = Path(sys.base_prefix)
    if all(folder.stat().st_mode & stat.S_IXOTH for folder in (base, *base.parents)):
        (target / "bin").mkdir(parents=True)
        (target / "bin" / "python").symlink_to(Path(sys.executable).resolve())
    else:
        shutil.copytree(base, target, symlinks=True, ignore=shutil.ignore_patterns("site-packages", "test"))
    return target


class Image:
    def __init__(self, root, environment):
        self.root, self.cwd, self.user, self.commands = root, root, None, {}
        self._own = ["LD_LIBRARY_PATH"]
        python = _lend_python(root / "python")
        self.environment = environment | {
            "PATH": f"{python}/bin:/usr/bin:/bin",
            "LD_LIBRARY_PATH": f"{python}/lib",
        }
        for name, argument in instructions():
            self._carry_out(name, _OWN_FOLDERS.sub(lambda found: f"{root}{found[0]}", argument))

    def _carry_out(self, name, argument):
        match name:
            case "WORKDIR":
                self.cwd = Path(argument)
                self.cwd.mkdir(exist_ok=True)
            case "COPY" if argument == ". .":
                copy_context(self.cwd)
            case "COPY":
                # The last stage has nothing else of the first.
                shutil.rmtree(self.root / "src")
                self.cwd = self.root
            case "ENV":
                argument = argument.replace("$PATH", self.environment["PATH"])
                variables = dict(pair.split("=", 1) for pair in argument.split())
                self.environment |= variables
                self._own += variables
            case "USER":
                # Only root can act as another.
                self.user = int(argument) if os.geteuid() == 0 else None
                # What pip needed of this machine's environment is no part of the image.
                self.environment = {key: self.environment[key] for key in self._own}
                self.environment["HOME"] = str(self.root / "nowhere")
            case "RUN" if not argument.startswith(_OF_THE_SYSTEM):
                own = argument if os.geteuid() == 0 else argument.replace("-o 1000 -g 1000", "")
                assert self.run(["sh", "-ec", own]).returncode == 0, argument
            case "ENTRYPOINT" | "HEALTHCHECK":
                self.commands[name] = json.loads(argument[argument.index("[") :])

    def run(self, command, **options):
        return subprocess.run(command, cwd=self.cwd, env=self.environment, user=self.user, **options)

"""Makes a Debian base image on this machine, for where no image registry can be reached."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import docker
from facetmark.errors import FacetmarkError, InputError
from facetmark_platform.runners.docker.client import failures

LOCAL_BASE = "facetmark-base:local"

_SUITE = "bookworm"
# As in Debian's slim images. Each step of a build may walk all of an image's files.
_LEFT_OUT = ("doc", "info", "locale", "man")
# Given as --dpkgopt, these would have mmdebstrap start a slow filter for each package that it extracts.
_SLIM = (*(f"path-exclude=/usr/share/{name}/*" for name in _LEFT_OUT), "path-include=/usr/share/doc/*/copyright")
# Without it, all of Perl is installed to merge /usr.
_MERGED_USR = Path("/usr/share/mmdebstrap/hooks/merged-usr")
_CERTIFICATES = Path("/usr/local/share/ca-certificates")
_APT_SETTING = re.compile(r"^Acquire::(?:https?::Proxy|Check-Valid-Until|Check-Date)\b.*", re.MULTILINE)


def can_make_base() -> bool:
    return shutil.which("mmdebstrap") is not None


def make_base(client: docker.DockerClient) -> None:
    """Packages come from where the host gets its own, so the image also trusts what the host trusts."""
    if not can_make_base():
        raise InputError("Making a base image takes mmdebstrap. Install it: apt-get install mmdebstrap")
    with tempfile.TemporaryDirectory(prefix="facetmark-") as name:
        folder = Path(name)
        extras = folder / "extras"
        (extras / "etc/dpkg/dpkg.cfg.d").mkdir(parents=True)
        (extras / "etc/dpkg/dpkg.cfg.d/slim").write_text("".join(f"{line}\n" for line in _SLIM))
        (extras / "etc" / "pip.conf").write_text(_pip_settings())
        if _CERTIFICATES.is_dir():
            shutil.copytree(_CERTIFICATES, extras / _CERTIFICATES.relative_to("/"), ignore_dangling_symlinks=True)
        command = [
            *("mmdebstrap", "--quiet", "--variant=apt", "--aptopt=Acquire::Languages none"),
            "--dpkgopt=force-unsafe-io",
            *(f"--aptopt={line}" for line in _APT_SETTING.findall(_output("apt-config", "dump"))),
            "--include=ca-certificates,python3-venv",  # Every image needs Python, the broker's too.
            *([f"--hook-dir={_MERGED_USR}"] if _MERGED_USR.is_dir() else []),
            "--essential-hook=sync-in extras /",
            f'--customize-hook=cd "$1/usr/share" && find {" ".join(_LEFT_OUT)} ! -type d ! -name copyright -delete',
            *(_SUITE, "base.tar", *_debian_sources()),
        ]
        done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        if done.returncode:
            raise FacetmarkError(f"mmdebstrap failed:\n{done.stderr.strip()[-2000:]}")
        with failures("import the base image"):
            client.api.import_image_from_file(str(folder / "base.tar"), *LOCAL_BASE.split(":"))
            client.images.get(LOCAL_BASE)


def _debian_sources() -> list[str]:
    """The host's sources for our Debian release. Without any, mmdebstrap uses its defaults."""
    known = _output("apt-get", "indextargets", "--format", "deb $(REPO_URI) $(RELEASE) main", "Origin: Debian")
    return sorted({line for line in known.splitlines() if line.split()[2].partition("-")[0] == _SUITE})


def _pip_settings() -> str:
    index = os.environ.get("PIP_INDEX_URL") or _output(sys.executable, "-m", "pip", "config", "get", "global.index-url")
    return f"[global]\nindex-url = {index.strip()}\n" if index else ""


def _output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True).stdout if shutil.which(command[0]) else ""

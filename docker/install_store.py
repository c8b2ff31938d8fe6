"""Installs the packages that a system's manifest lists under [docker]. Runs while its image is built."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

wanted = tomllib.loads(Path(sys.argv[1]).read_text()).get("docker", {})
if wanted.get("apt"):
    Path("/usr/share/man/man1").mkdir(parents=True, exist_ok=True)  # Slim images lack it, and Java needs it.
    subprocess.run(["apt-get", "update"], check=True)
    install = ["apt-get", "install", "-y", "--no-install-recommends", "--", *wanted["apt"]]
    subprocess.run(install, check=True, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"})
    subprocess.run(["apt-get", "clean"], check=True)
    shutil.rmtree("/var/lib/apt/lists")
if wanted.get("pip"):
    subprocess.run([sys.executable, "-m", "pip", "install", "--", *wanted["pip"]], check=True)

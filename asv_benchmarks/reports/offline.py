"""Make a published asv dashboard draw without a network.

    python asv_benchmarks/reports/offline.py .asv/html

asv's page loads its scripts from other hosts.  This copies in Debian's instead, which it downloads
once and unpacks beside the dashboard, with no need for root.  Without apt, the page stays as it is.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PACKAGES = {  # and the files of each, under usr/share, in the order in which the page needs them
    "libjs-jquery": ["javascript/jquery/jquery.min.js"],
    "libjs-jquery-flot": ["javascript/jquery-flot/jquery.flot.js"],
    "libjs-jquery-stupidtable": ["javascript/jquery-stupidtable/stupidtable.js"],
    "node-blueimp-md5": ["nodejs/blueimp-md5/js/md5.js"],
    "libjs-bootstrap": [
        "javascript/bootstrap/js/bootstrap.min.js",
        "javascript/bootstrap/css/bootstrap.min.css",
    ],
}
ADAPTER = Path(__file__).with_name("flot_adapter.js")
REMOTE = re.compile(r'<script src="https://.*?</script>|<link [^>]*href="https://[^>]*>')
OLD_PLUGIN = re.compile(r'<script [^>]*src="jquery\.flot\.axislabels\.js"></script>')


def unpack(cache):
    with tempfile.TemporaryDirectory() as folder:
        download = ["apt-get", "download", *PACKAGES]
        subprocess.run(download, cwd=folder, check=True, capture_output=True)
        for package in Path(folder).glob("*.deb"):
            subprocess.run(["dpkg-deb", "--extract", package, cache], check=True)


def tag(name):
    if name.endswith(".css"):
        return f'<link rel="stylesheet" href="vendor/{name}">'
    return f'<script src="vendor/{name}"></script>'


def main(site):
    cache, index = site.resolve().parent / "scripts", site / "index.html"
    page = index.read_text(encoding="utf-8")
    if not (first := REMOTE.search(page)):
        return
    files = [cache / "usr/share" / name for names in PACKAGES.values() for name in names]
    try:
        if not all(file.exists() for file in files):
            unpack(cache)
    except (OSError, subprocess.CalledProcessError):
        print("The dashboard needs a network, since this failed:  apt-get download", *PACKAGES)
        print("On Debian or Ubuntu, run apt-get update and then make dashboard.")
        return
    (site / "vendor").mkdir(exist_ok=True)
    tags = [tag(Path(shutil.copy(file, site / "vendor")).name) for file in [*files, ADAPTER]]
    rest = OLD_PLUGIN.sub("", REMOTE.sub("", page[first.start() :]))
    index.write_text(page[: first.start()] + "\n".join(tags) + rest, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))

"""Take real deliveries to BSI 2.1, and count what is left to a person.

    deliveries.py [NAME...]

Each is built once from the package registries, under the temporary folder: `shipped` is what the customer gets, and
`evidence` what else the build machine has. Needs pip, npm, apt-get and dpkg.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import print_head, print_row

import sbomfit
from sbomfit.facts import with_settings
from sbomfit.model.graph import files_in_packages

HOME = Path(tempfile.gettempdir(), "sbomfit-bench")
FACTS = with_settings(
    sbomfit.load_facts(),
    [
        "sbom.creator=Acme <sbom@example.com>",
        *("product.name=product", "product.version=1", "product.creator=Acme <dev@example.com>", "product.license=MIT"),
    ],
)
PRELUDE = """
mkdir -p dl shipped evidence
wheel() { pip download -q --no-deps --only-binary :all: -d dl "$@"; }
"""
DEBIAN = """base-files busybox libc6 libgcc-s1 gcc-12-base libstdc++6 zlib1g libssl3 openssl dropbear-bin libtomcrypt1
libtommath1 libgmp10 libcrypt1 dash bash libtinfo6 coreutils libacl1 libattr1 libselinux1 libpcre2-8-0 liblzma5 xz-utils
libbz2-1.0 libzstd1 libexpat1 libsqlite3-0 libcap2 libuuid1 libblkid1 libffi8 sed grep tzdata ca-certificates libjson-c5
liblz4-1 netbase""".replace("\n", " ")
DELIVERIES = {
    "python": "pip download -q --only-binary :all: -d shipped mkdocs==1.6.1",
    "node": """cd evidence; echo '{"name": "product", "version": "1.0.0"}' > package.json
        npm install -s --ignore-scripts --no-audit express@5.3.0 lodash@4; npm install -s --no-audit -D esbuild@0.28.2
        echo 'require("express")(); require("lodash")' > server.js
        node_modules/.bin/esbuild server.js --bundle --platform=node --sourcemap --outfile=../shipped/server.js""",
    "java": "npm pack -s allure-commandline@2.46.2; tar xzf allure*.tgz -C shipped --strip-components=2 package/dist",
    # pip keeps the unpacked source, with its vendor folder. Building that is not wanted, and fails.
    "go": """wheel wandb==0.32.0; unzip -qj dl/*.whl '*/wandb-core' -d shipped; mkdir source
        export TMPDIR=$PWD/source
        pip download -q --no-deps --no-clean --no-build-isolation --no-binary :all: wandb==0.32.0 || :
        mv source/pip-download-*/wandb_*/core/vendor evidence""",
    "rust": "wheel uv==0.13.8; unzip -qj dl/*.whl '*/scripts/uv' -d shipped; mv dl/*.whl evidence",
    "windows": """wheel --platform win_amd64 --python-version 3.11 pythonnet==3.0.5 pywin32==312
        unzip -qj dl/pythonnet*.whl '*.dll' -d shipped
        unzip -qj dl/pywin32*.whl '*system32/*.dll' '*/win32api.pyd' '*/Pythonwin.exe' '*/scintilla.dll' -d shipped
        mv dl/*.whl evidence""",
    "debian": f"""(cd dl; apt-get download -qq {DEBIAN}); info=shipped/var/lib/dpkg/info; mkdir -p $info
        for deb in dl/*.deb; do
          dpkg -x $deb shipped; name=$(dpkg-deb -f $deb Package)
          [ "$(dpkg-deb -f $deb Multi-Arch)" != same ] || name=$name:$(dpkg-deb -f $deb Architecture)
          (dpkg-deb -f $deb | sed '1a Status: install ok installed'; echo) >> shipped/var/lib/dpkg/status
          dpkg-deb --fsys-tarfile $deb | tar t | sed 's#^[.]/$#/.#; s#^[.]/#/#; s#/$##' > $info/$name.list
          dpkg-deb --ctrl-tarfile $deb | tar xO ./md5sums > $info/$name.md5sums || :
        done""",
}


def built(name: str) -> Path:
    folder = HOME / name
    if not (folder / "built").exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        done = subprocess.run(["bash", "-ec", PRELUDE + DELIVERIES[name]], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{name} could not be built: {done.stderr[-600:]}")
        (folder / "built").touch()
    return folder


def measured(name: str) -> list[str]:
    folder = built(name)
    created = sbomfit.create(folder / "shipped", "bsi-2.1", evidence=folder / "evidence", facts=FACTS)
    sbom, findings = created.sbom, [finding for rule in created.results[0].rules for finding in rule.findings]
    inner = files_in_packages(sbom.edges, sbom.primaries)
    counted = {entry.pointer for entry in sbom.entries if entry not in sbom.primaries} - inner
    left = counted & {finding.pointer for finding in findings if finding.severity == "error"}
    return [name, f"{len(left):,} of {len(counted):,}", f"{len(created.gaps):,}", f"{len(inner):,}"]


if __name__ == "__main__":
    print_head("Delivery", "Components left", "Questions", "Files inside packages")
    for name in sys.argv[1:] or DELIVERIES:
        print_row(measured(name))

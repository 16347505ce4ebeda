"""How a Node.js project is built and what it ships, as far as its lock file and its dependencies show."""

import re
from pathlib import Path
from typing import NamedTuple

from sbomfit.ecosystems.base.stores import read
from sbomfit.formats.syntax.tree import Node, node, text


class _PackageManager(NamedTuple):
    """The commands of a package manager that install exactly what its lock file says."""

    name: str
    lock_file: str
    install: str
    install_for_production: str


_NPM = _PackageManager("npm", "package-lock.json", "npm ci", "npm ci --omit=dev")
_PNPM = _PackageManager(
    "pnpm", "pnpm-lock.yaml", "pnpm install --frozen-lockfile", "pnpm install --frozen-lockfile --prod"
)
_YARN_1 = _PackageManager(
    "yarn", "yarn.lock", "yarn install --frozen-lockfile", "yarn install --frozen-lockfile --production"
)
_YARN = _PackageManager("yarn", "yarn.lock", "yarn install --immutable", "yarn workspaces focus --production")
_BUN = _PackageManager("bun", "bun.lock", "bun install --frozen-lockfile", "bun install --frozen-lockfile --production")
_WITHOUT_LOCK_FILE = _PackageManager("npm", "package-lock.json", "npm install", "npm install --omit=dev")

# The folder that a framework's build writes, by the package that shows the framework. Most others write `dist`.
_OUTPUT_FOLDERS = {"nuxt": ".output", "react-scripts": "build", "@sveltejs/kit": "build", "gatsby": "public"}
_NEXT_OUTPUT = re.compile(rb"""\boutput\s*:\s*["'](standalone|export)["']""")


class Advice(NamedTuple):
    """The build command, the path that it makes, and the evidence for the packages in that."""

    build: str
    shipped: str
    evidence: tuple[str, ...] = ("--evidence", ".")


def advice_for(folder: Path, manifest: Node) -> Advice:
    """Return how to build the project in `folder`, whose `package.json` is `manifest`."""
    manager = _package_manager(folder, manifest)
    scripts = node(manifest.get("scripts"))
    dependencies = node(manifest.get("dependencies")) | node(manifest.get("devDependencies"))
    build = manager.install
    if "build" in scripts:
        build += f" && {manager.name} run build"
    if "electron-builder" in dependencies:
        return Advice(f"{build} && npx electron-builder --dir", "dist/PLATFORM-unpacked")
    if "@electron-forge/cli" in dependencies:
        return Advice(f"{manager.install} && npx electron-forge package", "out")
    if "build" not in scripts:
        return _for_sources(folder, manager)
    if "next" in dependencies:
        return _for_next(folder, manager, build)
    folders = [output for package, output in _OUTPUT_FOLDERS.items() if package in dependencies]
    return Advice(build, folders[0] if folders else "dist")


def _package_manager(folder: Path, manifest: Node) -> _PackageManager:
    """Return the package manager that the manifest names, or else the one whose lock file is in the folder."""
    name, _, version = (text(manifest.get("packageManager")) or "").partition("@")
    is_modern_yarn = (folder / ".yarnrc.yml").is_file() or (name == "yarn" and not version.startswith("1."))
    managers = (_PNPM, _YARN if is_modern_yarn else _YARN_1, _BUN, _NPM)
    for manager in managers:
        if manager.name == name:
            return manager
    for manager in managers:
        if (folder / manager.lock_file).is_file():
            return manager
    return _BUN if (folder / "bun.lockb").is_file() else _WITHOUT_LOCK_FILE


def _for_sources(folder: Path, manager: _PackageManager) -> Advice:
    """Return the advice for a project without a build, which ships its sources with the production dependencies."""
    evidence = () if manager in (_BUN, _WITHOUT_LOCK_FILE) else ("--evidence", manager.lock_file)
    if not (folder / ".git").exists():
        return Advice(manager.install_for_production, ".", evidence)
    # Ship a clean copy. Otherwise git's hooks would be listed as scripts of the product.
    build = f"git archive --prefix=shipped/ HEAD | tar x && (cd shipped && {manager.install_for_production})"
    return Advice(build, "shipped", evidence)


def _for_next(folder: Path, manager: _PackageManager, build: str) -> Advice:
    """Return the advice for Next.js, whose configuration decides what is shipped."""
    configuration = b"".join(read(path) for path in sorted(folder.glob("next.config.*")))
    output = _NEXT_OUTPUT.search(configuration)
    if not output:  # `next start` runs in the project's own folder
        sources = _for_sources(folder, manager)
        if sources.shipped == ".":
            return Advice(f"{build} && rm -r .next/cache node_modules && {sources.build}", ".", sources.evidence)
        return Advice(f"{build} && {sources.build} && cp -r .next shipped && rm -r shipped/.next/cache", "shipped")
    if output[1] == b"export":
        return Advice(build, "out")
    return Advice(f"{build} && cp -r .next/static .next/standalone/.next", ".next/standalone")

"""What neighbouring files show of the libraries that are built into a jar or a JavaScript bundle."""

import posixpath

from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.contents import Contents
from sbomfit.evidence.ecosystems import maven
from sbomfit.evidence.programs import bundles
from sbomfit.evidence.programs.program import Program


def mark_foreign_classes(jar: Artifact, contents: Contents) -> None:
    if not (jar.package and jar.package.ecosystem == "maven"):
        return
    owners = maven.class_owners(jar.package, jar.filename, contents)
    places = {id(library): number for number, library in enumerate(jar.package.built_in)}
    for member in jar.members if owners else ():
        if member.name.endswith(".class") and (folder := member.name.rpartition("/")[0]) in owners:
            member.is_foreign, member.library = True, places.get(id(owners[folder]))


def add_bundled(files: list[Artifact], records: dict[str, bytes]) -> bool:
    """Give each bundle the packages that a source map or metafile names. Return whether there was any."""
    scripts: dict[str, list[Artifact]] = {}
    for file in files if records else ():
        if bundles.may_be_bundle(file.name):
            scripts.setdefault(file.filename, []).append(file)
    is_any = False
    for path, content in records.items():
        for filename, sources in bundles.recorded_sources(path, content):
            same = scripts.get(filename, [])
            near = [file for file in same if posixpath.dirname(file.name) == posixpath.dirname(path)]
            for file in near or (same if len(same) == 1 else []):
                program = file.program or Program()
                program.modules = bundles.packages_at(sources, program.modules)
                if program.modules:
                    file.program, is_any = program, True
    return is_any

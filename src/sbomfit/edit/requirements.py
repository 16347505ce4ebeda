"""The edges from programs to the libraries and interpreters that they need, inside the delivery or outside it."""

import posixpath
import re

from sbomfit.edit.contents import represented
from sbomfit.edit.draft import Draft
from sbomfit.edit.outside import Outside, minimum_version
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.package import Need
from sbomfit.evidence.programs.program import WINDOWS, Program
from sbomfit.model.component import Component
from sbomfit.model.graph import DEPENDS_ON, Edge


class Requirements:
    def __init__(self, draft: Draft, artifacts: dict[Component, Artifact], outside: Outside, top: Artifact) -> None:
        self.draft, self.artifacts, self.outside = draft, artifacts, outside
        self.linked = {(edge.source, edge.target) for edge in draft.sbom.edges if edge.relation == DEPENDS_ON}
        self.by_filename: dict[str, list[Artifact]] = {}
        self.not_delivered: dict[tuple[str, str | None], Component] = {}
        """Interpreters, since each class of a jar asks for the same."""
        self.files = represented(artifacts)
        by_artifact = {artifact: component for component, artifact in self.files}
        for _, artifact in self.files:
            if artifact.traits and artifact.traits.executable and not artifact.hidden_in_layer:
                program = artifact.program or Program()
                for name in {artifact.filename, program.soname or artifact.filename}:
                    self.by_filename.setdefault(name.lower() if program.platform == WINDOWS else name, []).append(
                        artifact
                    )
        self.components = by_artifact
        for holder in (holder for holder in (top, *artifacts.values()) if holder.links):
            files = {file.name: file for file in holder.files() if not file.hidden_in_layer and file in by_artifact}
            for name, target in holder.links.items():
                if (file := files.get(target)) and file.traits and file.traits.executable:
                    self.by_filename.setdefault(posixpath.basename(name), []).append(file)

    def add_all(self, inheriting: set[Component]) -> None:
        for component, artifact in self.files:
            if program := artifact.program:
                for library in program.libraries:
                    self.link(component, self.library(component, library, program))
                if program.interpreter and program.platform:
                    self.link(component, self.library(component, program.interpreter, program))
                elif program.interpreter:
                    self.link(component, self.interpreter(component, program.interpreter))
            elif (
                artifact.traits
                and artifact.traits.executable
                and artifact.name.endswith(".py")
                and component not in inheriting
                and not self.artifacts[component].package
            ):
                self.link(component, self.interpreter(component, "python"))
            if artifact.package and (runtime := artifact.package.runtime):
                self.link(
                    component, self.interpreter(component, runtime.names[0], minimum_version(runtime.version_range))
                )

    def link(self, source: Component, target: Component) -> None:
        if source is not target and (source, target) not in self.linked:
            self.linked.add((source, target))
            self.draft.link(Edge(source, DEPENDS_ON, target), None)

    def delivered(self, user: Component, path: str, platform: str | None) -> Component | None:
        """Return the shipped file that meets a requirement; of several, the nearest to its user."""
        filename = posixpath.basename(path)
        found = self.by_filename.get(filename.lower() if platform == WINDOWS else filename, [])
        own = self.artifacts[user]
        if platform:
            found = [file for file in found if file.program and file.program.platform == platform]
        else:  # not a module or launcher that happens to have the interpreter's name
            found = [file for file in found if file is not own and re.search(r"(?:^|/)s?bin/", file.name)]
        nearest = max(
            found, key=lambda file: len(posixpath.commonpath([f"/{file.path}", f"/{own.path}"])), default=None
        )
        return self.components[nearest] if nearest else None

    def library(self, user: Component, path: str, program: Program) -> Component:
        return (
            self.delivered(user, path, program.platform)
            or self.outside.system(path, program)
            or self.outside.library(posixpath.basename(path), program)
        )

    def interpreter(self, user: Component, command: str, least: str | None = None) -> Component:
        if known := self.not_delivered.get((command, least)):
            return known
        names = [command, "python3" if command == "python" else re.sub(r"^java\d+$", "java", command)]
        found = next(filter(None, (self.delivered(user, name, None) for name in names)), None)
        found = found or self.outside.interpreter(posixpath.basename(command), least)
        if not any(posixpath.basename(name) in self.by_filename for name in names):
            self.not_delivered[command, least] = found
        return found

    def unlisted(self, user: Component, ecosystem: str, need: Need) -> Component:
        """Return a component for a dependency that a manifest declares and no shipped package provides."""
        name = need.names[0].removeprefix("so:").partition("(")[0]
        if ecosystem in ("rpm", "apk") and name.startswith("/"):
            return self.interpreter(user, name)
        if ecosystem in ("rpm", "apk") and ".so" in name:
            return next(map(self.components.get, self.by_filename.get(name, ())), None) or self.outside.library(name)
        return self.outside.package(ecosystem, need)

"""Step 3: find the libraries that the linker put into C and C++ programs and firmware, from the build's linker maps.

`binding` decides which map describes which shipped file, and `owners` finds the package of each of the map's inputs.
"""

from collections.abc import Iterator, Mapping, Sequence

from msgspec import Struct

from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.inventory.environment import Environment
from sbomfit.inventory.evidence.build_folders import MapFile
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import Content, Root, ShippedFile, files_in
from sbomfit.inventory.linking.binding import Binder, Binding, BuiltFiles, Link, stem_of
from sbomfit.inventory.linking.owners import InputOwners, LinkedContents, some_of
from sbomfit.model.results.notices import Notice, NoticeKind, unreadable
from sbomfit.model.results.severity import Severity
from sbomfit.programs.linker_maps import read_linker_map


class Linking(Struct, frozen=True):
    """What the linker maps in the evidence say about the shipped files."""

    contents: Mapping[ShippedFile, LinkedContents] = {}
    """What is in each file that has a map."""
    notices: Sequence[Notice] = ()


def read_linking(roots: Sequence[Root], evidence: Evidence, environment: Environment | None) -> Linking:
    """Return the libraries in each shipped file that a map in `evidence` describes, and a notice for each other map."""
    if not roots or not evidence.has_linker_maps:
        return Linking()
    notices: list[Notice] = []
    links = list(_read_links(evidence, notices))
    binder = Binder(links)
    owners = InputOwners(evidence, environment)
    contents = {}
    unbound_files: dict[str, ShippedFile] = {}
    used_links: set[Link] = set()
    for file in filter(_may_be_linked, files_in(roots)):
        bindings = binder.bindings_for(file)
        used_links.update(binding.link for binding in bindings)
        if not bindings:
            unbound_files.setdefault(stem_of(file.name), file)
        elif len({(binding.inputs, frozenset(binding.link.map.optimized_inputs)) for binding in bindings}) > 1:
            notices.append(_ambiguous(file, bindings))
        else:
            evidence.mark_used(bindings[0].link.source)
            contents[file] = owners.contents_of(bindings[0])
            notices += _assumptions(file, contents[file])
    notices += _unused([link for link in links if link not in used_links], unbound_files)
    return Linking(contents, notices)


def _may_be_linked(file: ShippedFile) -> bool:
    if file.program:
        return file.program.layout is not None
    return file.content in (Content.PROGRAM, Content.UNKNOWN)


def _read_links(evidence: Evidence, notices: list[Notice]) -> Iterator[Link]:
    """Yield each readable map in `evidence`, and add a notice for each other one."""
    built_files = BuiltFiles()
    for source in evidence.sources:
        if not isinstance(source.store, MapFile):
            continue
        path = source.store.root
        try:
            with as_damage(), path.open("rb") as stream:
                linker_map = read_linker_map(stream)
        except Damaged as damage:
            notices.append(unreadable(f"{path}: the linker map is not used: {damage}"))
            continue
        if (linker_map.output_format or "").startswith(("pe", "mach-o")):
            cause = f"it describes a {linker_map.output_format} file, and only the maps of ELF files are read"
            notices.append(unreadable(f"{path}: the linker map is not used: {cause}"))
        else:
            yield Link(source, linker_map, built_files.of_map(path, linker_map))


def _ambiguous(file: ShippedFile, bindings: Sequence[Binding]) -> Notice:
    paths = some_of(str(binding.link.path) for binding in bindings)
    message = f"{file.path} fits linker maps with different inputs, so none is used: {paths}. Give only its own"
    return Notice(Severity.WARNING, NoticeKind.AMBIGUOUS, message)


def _assumptions(file: ShippedFile, contents: LinkedContents) -> Iterator[Notice]:
    names = [library.package.id.name for library in contents.libraries if library.is_only_optimized]
    if names:
        message = (
            f"{file.path} was linked with -flto, so its map does not show what remains of {some_of(names)}. "
            "They are listed, since the linker read them"
        )
        yield Notice(Severity.WARNING, NoticeKind.ASSUMPTION, message)


def _unused(links: Sequence[Link], unbound_files: Mapping[str, ShippedFile]) -> Iterator[Notice]:
    """Yield a warning for each map that is only named like a shipped file, and one note for all other `links`."""
    others = []
    for link in links:
        namesakes = [unbound_files[stem] for stem in sorted(link.stems) if stem in unbound_files]
        if namesakes:
            file = namesakes[0]
            message = f"{link.path}: the linker map is not used for {file.path}: {_why_not_bound(link, file)}"
            yield Notice(Severity.WARNING, NoticeKind.UNMATCHED, message)
        else:
            others.append(str(link.path))
    if others:
        message = f"these linker maps are of another build, or of files that are not shipped: {some_of(others)}"
        yield Notice(Severity.NOTE, NoticeKind.UNMATCHED, message)


def _why_not_bound(link: Link, file: ShippedFile) -> str:
    layout = file.program.layout if file.program else None
    if layout and layout.sections:
        section = link.first_difference(layout)
        if section:
            place = f"{section.name} of {section.size:,} bytes at {section.address:#x}"
            return f"it is of another build, since it lacks the file's section {place}"
        difference = "another build id" if layout.build_id else "other code or constants"
        return f"it is of another build, since {link.built[0].path} has {difference}"
    if link.built:
        return f"it may be of another build, since the file is no copy or image of {link.built[0].path}"
    return "the file has no table of sections, and the ELF file that the map describes does not lie beside the map"

"""Reading back the lists of dependencies that `--read-imports` wrote."""

from builders import write_all

import sbomfit


def _label(component):
    if component.purpose != "file":
        return component.name
    return (component.path or component.name).rpartition("!/")[2]


def lists_in(result):
    """For each component, by its path or name: whether its list is complete, and what is on it."""
    targets = {component: set() for component in result.sbom.entries}
    for edge in result.sbom.edges:
        if edge.relation == "dependsOn":
            targets[edge.source].add(_label(edge.target))
    return {_label(one): (one.dependency_completeness == "complete", targets[one]) for one in targets}


def import_lists(folder, files):
    return lists_in(sbomfit.create(write_all(folder, files), read_imports=True))


def notices_on_imports(result):
    return [notice.message for notice in result.notices if notice.kind == "imports"]

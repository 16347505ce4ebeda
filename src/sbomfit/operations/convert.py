"""Writing an SBOM in another format, version or encoding."""

from sbomfit.formats.loading.load import collector_paused
from sbomfit.formats.writing.dump import target_format, write
from sbomfit.model.results.changes import Change, Changes, Effect
from sbomfit.model.results.json_report import Json, attributes, describe_file, report
from sbomfit.model.sbom import Format
from sbomfit.operations.arguments import SbomOrPath, as_sbom, as_text
from sbomfit.operations.document import Document, naming_input_in_write_errors
from sbomfit.operations.packages_only import write_packages_only


class Conversion(Document, frozen=True):
    """The result of `convert`: the SBOM in the new format, and what the conversion changed.

    Attributes:
        content: The file's bytes. `dump` saves them.
        sbom: `content` as an `Sbom`, parsed on first use.
        format: The format of `content`.
        changes: The data that was dropped, weakened or normalized to fit the format.
        lossless: Nothing was dropped or weakened.
    """

    format: Format
    changes: list[Change]
    _input: dict[str, str] | None = None

    @property
    def lossless(self) -> bool:
        """Whether the conversion kept all of the input's data, with nothing dropped or weakened."""
        return all(change.effect in (Effect.MENDED, Effect.KEPT) for change in self.changes)

    def __repr__(self) -> str:
        return f"<Conversion to {self.format}: {len(self.content)} bytes, {len(self.changes)} kinds of change>"

    def to_dict(self, output: str = "-") -> Json:
        """Return the JSON report of `convert`. `output` is the output path to show in the report."""
        fields = attributes(self, "lossless", "changes")
        return report(input=self._input, output=describe_file(output, self.format), **fields)


def convert(sbom: SbomOrPath, to: str, *, encoding: str = "json", packages_only: bool = False) -> Conversion:
    """Write an SBOM in another format, version or encoding.

    Args:
        sbom: An `Sbom`, or the path of one.
        to: `cyclonedx-1.4` to `cyclonedx-1.7`, `spdx-2.2`, `spdx-2.3` or `spdx-3.0.1`.
        encoding: `json`, `xml`, `tag-value` or `yaml`.
        packages_only: Leave out the files that are no packages. The result is a new document with its own identifier.

    Returns:
        The document, and what was lost on the way.

    Raises:
        ReadError: An SBOM cannot be read.
        UsageError: The format is unknown, or has no such encoding.
        WriteError: The document cannot be made valid.
    """
    sbom = as_sbom(sbom)
    target = target_format(as_text(to, "to"), encoding)
    changes = Changes()
    with naming_input_in_write_errors(sbom), collector_paused():
        content = write_packages_only(sbom, target, changes) if packages_only else write(sbom, target, changes)
    return Conversion(content, target, changes.as_list(), describe_file(sbom.path, sbom.format))

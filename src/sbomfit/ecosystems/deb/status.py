"""The status file of dpkg and of opkg, which has a paragraph for each package."""

import re
from collections.abc import Callable

from sbomfit.ecosystems.base.database import DatabaseReading, check_lines, checked_name, text_entries
from sbomfit.ecosystems.base.package import Installed
from sbomfit.ecosystems.deb.control import Paragraph, parse_paragraphs

_REMOVED_STATES = ("not-installed", "config-files")
_NAME_FIELD = re.compile(r"^package:", re.MULTILINE | re.IGNORECASE)
# A line that is no field, no continuation of one and no comment.
_STRAY_LINE = re.compile(r"^(?![^\s:]+:)[^\s#].*", re.MULTILINE)


def read_status(text: str, read_entry: Callable[[Paragraph], Installed]) -> list[Installed]:
    """Return the installed packages in the `text` of a dpkg or opkg status file, skipping removed packages.

    `read_entry` converts the paragraph of one package.

    Raises:
        PartlyRead: An entry is not understood.
    """
    reading = DatabaseReading()
    for place, entry in text_entries(text):
        with reading.part(place):
            if len(_NAME_FIELD.findall(entry)) > 1:
                raise ValueError("it names several packages")
            for paragraph in parse_paragraphs(entry):
                if not paragraph.get("status", "").endswith(_REMOVED_STATES):
                    checked_name(paragraph.get("package"))
                    reading.installed.append(read_entry(paragraph))
            check_lines(entry, _STRAY_LINE)
    return reading.finish()

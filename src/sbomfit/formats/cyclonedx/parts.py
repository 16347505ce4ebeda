"""The modules that edit and write CycloneDX. `sbomfit check` does not import them, so that it starts faster."""

from sbomfit.formats.cyclonedx import carry, erase, finish, unread, write
from sbomfit.formats.cyclonedx.read import read
from sbomfit.formats.writing.protocol import Parts

PARTS = Parts(read, write, finish, unread, carry, erase)

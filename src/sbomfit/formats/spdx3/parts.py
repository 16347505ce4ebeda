"""The modules that edit and write SPDX 3. They are gathered here so that `sbomfit check` need not import them."""

from sbomfit.formats.spdx3 import carry, erase, finish, unread, write
from sbomfit.formats.spdx3.read import read
from sbomfit.formats.writing.protocol import Parts

PARTS = Parts(read, write, finish, unread, carry, erase)

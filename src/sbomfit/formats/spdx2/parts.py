"""The modules that edit and write this format. `check` does not import them."""

from sbomfit.formats.protocol import Parts
from sbomfit.formats.spdx2 import carry, erase, finish, unread, write
from sbomfit.formats.spdx2.read import read

PARTS = Parts(read, write, finish, unread, carry, erase)

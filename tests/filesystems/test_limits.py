"""Loops, overlaps and size limits in images and archives. The images are built by hand, so no tool is needed."""

import io
import stat
import struct
import zlib
from itertools import islice

import pytest

from sbomfit.filesystems.archives import ARCHIVES
from sbomfit.filesystems.damage import Damaged

IMAGE = "sbomfit.filesystems.image"
MIB = 1 << 20


def entries(kind, image):
    return ARCHIVES[kind](io.BytesIO(image), lambda stream: stream).entries()


def names(kind, image):
    """Return the names of the first 100 entries, so that a loop that is missed fails the test and does not hang."""
    return [entry.name for entry in islice(entries(kind, image), 100)]


def read_first_file(kind, image):
    listing = entries(kind, image)
    with next(listing).open() as stream:
        return stream.read(16 * MIB)


# ext

BLOCK = 1024
ROOT_INODE = 2
HAS_EXTENTS = 0x80000


class ExtImage:
    """An ext filesystem of one group. Blocks 3 and 4 hold its inodes."""

    def __init__(self):
        self.data = bytearray(5 * BLOCK)
        struct.pack_into("<II4xI4xI", self.data, BLOCK + 20, 1, 0, 8192, 16)  # first block, and the sizes of a group
        struct.pack_into("<I", self.data, 2 * BLOCK + 8, 3)  # where the inodes are

    def add_block(self, content):
        """Append a block, and return its number."""
        self.data += content.ljust(BLOCK, b"\0")
        struct.pack_into("<I", self.data, BLOCK + 4, len(self.data) // BLOCK)  # the number of blocks
        return len(self.data) // BLOCK - 1

    def set_inode(self, number, mode, size, block_map, flags=0):
        offset = 3 * BLOCK + (number - 1) * 128
        struct.pack_into("<H2xI24xI4x60s", self.data, offset, mode, size, flags, block_map)

    def set_folder(self, number, name, child, entry_size=BLOCK):
        """Make an inode a folder of one block, with one entry."""
        listing = struct.pack("<IHH", child, entry_size, len(name)) + name
        self.set_inode(number, stat.S_IFDIR, BLOCK, struct.pack("<I", self.add_block(listing)))

    def with_file(self, size, block_map, flags=0):
        """Return the image, with one file in its root folder."""
        self.set_folder(ROOT_INODE, b"file", child=3)
        self.set_inode(3, stat.S_IFREG, size, block_map, flags)
        return self.data


def extent_leaf(*extents):
    """Each extent is the first block in the file, the number of blocks, and the first block in the image."""
    header = struct.pack("<HH2xH4x", 0xF30A, len(extents), 0)
    return header + b"".join(struct.pack("<IH2xI", *extent) for extent in extents)


def extent_index(depth, *blocks):
    header = struct.pack("<HH2xH4x", 0xF30A, len(blocks), depth)
    return header + b"".join(struct.pack("<4xI4x", block) for block in blocks)


def ext_with_two_folders(innermost_child):
    """Return an image with the path `outer/inner/last`. The folders are the inodes 3 and 4, and 5 is a file."""
    image = ExtImage()
    image.set_folder(ROOT_INODE, b"outer", child=3)
    image.set_folder(3, b"inner", child=4)
    image.set_folder(4, b"last", child=innermost_child)
    image.set_inode(5, stat.S_IFREG, 0, b"")
    return image.data


@pytest.mark.parametrize("ancestor", [ROOT_INODE, 3, 4], ids=["root", "parent", "itself"])
def test_a_folder_that_contains_an_ancestor_is_refused_at_once(ancestor):
    with pytest.raises(Damaged, match=r"its folders form a loop.* at outer/inner/last$"):
        names("ext", ext_with_two_folders(ancestor))


def test_a_folder_at_the_path_limit_is_listed(monkeypatch):
    monkeypatch.setattr(f"{IMAGE}.MAX_PATH_LENGTH", len("outer/inner"))
    assert names("ext", ext_with_two_folders(5)) == ["outer", "outer/inner", "outer/inner/last"]


def test_a_folder_past_the_path_limit_is_refused(monkeypatch):
    monkeypatch.setattr(f"{IMAGE}.MAX_PATH_LENGTH", len("outer/inner") - 1)
    with pytest.raises(Damaged, match=r"nested too deeply, at outer/inner$"):
        names("ext", ext_with_two_folders(5))


def test_a_links_target_is_cut_at_the_path_limit():
    image = ExtImage()
    image.set_folder(ROOT_INODE, b"link", child=3)
    image.set_inode(3, stat.S_IFLNK, 5000, b"")
    (link,) = entries("ext", image.data)
    assert len(link.target) == 4096


def test_an_ext_folder_at_the_size_limit_is_listed(monkeypatch):
    monkeypatch.setattr("sbomfit.filesystems.ext.MAX_FOLDER_BYTES", BLOCK)
    assert names("ext", ExtImage().with_file(0, b"")) == ["file"]


def test_an_ext_folder_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr("sbomfit.filesystems.ext.MAX_FOLDER_BYTES", BLOCK - 1)
    with pytest.raises(Damaged, match="a folder is too large"):
        names("ext", ExtImage().with_file(0, b""))


@pytest.mark.parametrize("entry_size", [0, 7])
def test_a_folder_entry_shorter_than_its_header_is_refused(entry_size):
    image = ExtImage()
    image.set_folder(ROOT_INODE, b"file", child=3, entry_size=entry_size)
    listing = entries("ext", image.data)
    next(listing)
    with pytest.raises(Damaged, match="a directory entry has no size"):
        next(listing)


def ext_with_second_extent_at(position):
    """Return an image with a file of three blocks, whose first extent covers the first two."""
    image = ExtImage()
    blocks = [image.add_block(letter * BLOCK) for letter in (b"a", b"b", b"c")]
    block_map = extent_leaf((0, 2, blocks[0]), (position, 1, blocks[2]))
    return image.with_file(3 * BLOCK, block_map, HAS_EXTENTS)


def test_extents_that_touch_are_read():
    assert read_first_file("ext", ext_with_second_extent_at(2)) == b"a" * BLOCK + b"b" * BLOCK + b"c" * BLOCK


def test_extents_that_overlap_are_refused():
    with pytest.raises(Damaged, match="the parts of a file overlap"):
        read_first_file("ext", ext_with_second_extent_at(1))


def ext_with_extent_tree(depths):
    """Return an image whose file is found through index nodes of these depths, from the lowest up."""
    image = ExtImage()
    node = extent_leaf((0, 1, image.add_block(b"data")))
    for depth in depths:
        node = extent_index(depth, image.add_block(node))
    return image.with_file(4, node, HAS_EXTENTS)


def test_an_extent_tree_of_five_levels_is_read():
    assert read_first_file("ext", ext_with_extent_tree([1, 2, 3, 4, 5])) == b"data"


@pytest.mark.parametrize("depths", [[1, 2, 3, 4, 5, 6], [1, 1]], ids=["six levels", "a level repeats"])
def test_an_extent_tree_that_may_not_end_is_refused(depths):
    with pytest.raises(Damaged, match="the map of a file is malformed"):
        read_first_file("ext", ext_with_extent_tree(depths))


def ext_with_extent_blocks(count):
    """Return an image with a file of zeros, whose extent tree takes so many blocks."""
    image = ExtImage()
    leaves = [image.add_block(extent_leaf())] * count
    return image.with_file(4, extent_index(1, *leaves), HAS_EXTENTS)


def ext_with_indirect_blocks(count):
    """Return an image with a file of zeros, whose doubly indirect map takes so many blocks."""
    image = ExtImage()
    empty_table = struct.pack("<I", image.add_block(b""))
    top_table = image.add_block(empty_table * (count - 1))
    return image.with_file(4, struct.pack("<52xI", top_table))


each_map = pytest.mark.parametrize(
    "with_map_blocks", [ext_with_extent_blocks, ext_with_indirect_blocks], ids=["extents", "indirect"]
)


@each_map
def test_a_block_map_at_the_limit_is_read(monkeypatch, with_map_blocks):
    monkeypatch.setattr("sbomfit.filesystems.ext.MAX_MAP_BLOCKS", 2)
    assert read_first_file("ext", with_map_blocks(2)) == bytes(4)


@each_map
def test_a_block_map_past_the_limit_is_refused(monkeypatch, with_map_blocks):
    monkeypatch.setattr("sbomfit.filesystems.ext.MAX_MAP_BLOCKS", 2)
    with pytest.raises(Damaged, match="the block map of a file is too large"):
        read_first_file("ext", with_map_blocks(3))


def ext_with_sparse_file(size):
    return ExtImage().with_file(size, extent_leaf(), HAS_EXTENTS)


LARGEST_BY_RATIO = 1000 * len(ext_with_sparse_file(0))


def test_a_sparse_file_1000_times_as_large_as_its_image_is_read(monkeypatch):
    monkeypatch.setattr(f"{IMAGE}.MAX_SPARSE_BYTES", 0)
    assert len(read_first_file("ext", ext_with_sparse_file(LARGEST_BY_RATIO))) == LARGEST_BY_RATIO


def test_a_larger_sparse_file_is_refused(monkeypatch):
    monkeypatch.setattr(f"{IMAGE}.MAX_SPARSE_BYTES", 0)
    with pytest.raises(Damaged, match="more than 1000 times as large as the image"):
        read_first_file("ext", ext_with_sparse_file(LARGEST_BY_RATIO + 1))


def test_a_sparse_file_within_the_free_allowance_may_have_any_ratio():
    assert len(read_first_file("ext", ext_with_sparse_file(LARGEST_BY_RATIO + 1))) == LARGEST_BY_RATIO + 1


def test_an_image_that_lacks_its_last_byte_is_refused():
    image = ExtImage().with_file(0, b"")
    with pytest.raises(Damaged, match="the image is cut short"):
        names("ext", image[:-1])


# squashfs

LISTING_BYTES = 24
HEADER_BYTES = 96
DEVICE_INODE = struct.pack("<H14x", 5)


def stored(content):
    """Return an uncompressed block of one of the image's tables."""
    return struct.pack("<H", 0x8000 | len(content)) + content


def squashfs(block_size=4096, inode=DEVICE_INODE, data=b"", before_inodes=b""):
    """Return an image whose root folder has one entry, named `only`. `data` follows the header."""
    root = struct.pack("<H14xI4xHH4x", 1, 0, LISTING_BYTES + 3, 0)
    inodes = before_inodes + stored(root + inode)
    listing = stored(struct.pack("<II4xH4xH", 0, 0, len(root), len("only") - 1) + b"only")
    inodes_start = HEADER_BYTES + len(data)
    listing_start = inodes_start + len(inodes)
    size = listing_start + len(listing)
    header = struct.pack("<12xI4xH10xQQ16xQQ16x", block_size, 1, 0, size, inodes_start, listing_start)
    return header + data + inodes + listing


def test_a_squashfs_folder_at_the_size_limit_is_listed(monkeypatch):
    monkeypatch.setattr("sbomfit.filesystems.squashfs.MAX_FOLDER_BYTES", LISTING_BYTES)
    assert names("squashfs", squashfs()) == ["only"]


def test_a_squashfs_folder_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr("sbomfit.filesystems.squashfs.MAX_FOLDER_BYTES", LISTING_BYTES - 1)
    with pytest.raises(Damaged, match="a folder is too large"):
        names("squashfs", squashfs())


@pytest.mark.parametrize("block_size", [4096, MIB])
def test_the_smallest_and_largest_squashfs_block_sizes_are_read(block_size):
    assert names("squashfs", squashfs(block_size)) == ["only"]


@pytest.mark.parametrize("block_size", [4095, MIB + 1])
def test_a_squashfs_block_size_out_of_range_is_refused(block_size):
    with pytest.raises(Damaged, match=f"its block size is {block_size}"):
        names("squashfs", squashfs(block_size))


def test_an_empty_squashfs_table_block_is_refused():
    with pytest.raises(Damaged, match="a block of its tables is empty"):
        names("squashfs", squashfs(before_inodes=stored(b"")))


def test_a_squashfs_link_is_read_only_up_to_the_path_limit():
    link_inode = struct.pack("<H18xI", 3, 1 << 30) + b"x" * 4096
    (link,) = entries("squashfs", squashfs(inode=link_inode))
    assert link.target == "x" * 4096


def squashfs_with_data_block(unpacked_size):
    """Return an image with a file of 4,096 bytes, whose one block unpacks to this size."""
    block = zlib.compress(bytes(unpacked_size))
    no_fragment = 0xFFFFFFFF
    inode = struct.pack("<H14xII4xII", 2, HEADER_BYTES, no_fragment, 4096, len(block))
    return squashfs(inode=inode, data=block)


def test_a_squashfs_block_is_unpacked_only_up_to_the_block_size():
    assert read_first_file("squashfs", squashfs_with_data_block(4097)) == bytes(4096)


def test_a_squashfs_block_that_unpacks_to_too_little_is_refused():
    with pytest.raises(Damaged, match="a block of a file has the wrong size"):
        read_first_file("squashfs", squashfs_with_data_block(4095))


# Disks

SECTOR = 512
LINUX = 0x83
EXTENDED = 0x05


def mbr(*rows):
    """Return a sector with a partition table. Each row is a type, a first sector and a number of sectors."""
    table = b"".join(struct.pack("<4xB3xII", *row) for row in rows)
    return bytes(446) + table.ljust(64, b"\0") + b"\x55\xaa"


def test_partitions_that_touch_are_listed_in_their_order_on_the_disk():
    disk = mbr((LINUX, 3, 1), (LINUX, 1, 2)) + bytes(3 * SECTOR)
    assert names("disk", disk) == ["partition-2.img", "partition-1.img"]


def test_partitions_that_overlap_are_refused():
    disk = mbr((LINUX, 1, 2), (LINUX, 2, 2)) + bytes(3 * SECTOR)
    with pytest.raises(Damaged, match="its partitions overlap"):
        names("disk", disk)


def test_a_partition_past_the_end_of_the_disk_is_refused():
    disk = mbr((LINUX, 1, 2)) + bytes(2 * SECTOR - 1)
    with pytest.raises(Damaged, match="the image is cut short"):
        names("disk", disk)


def test_a_chain_of_partition_tables_that_returns_to_its_start_is_refused():
    disk = mbr((EXTENDED, 1, 2)) + mbr((LINUX, 1, 1), (EXTENDED, 0, 2)) + bytes(SECTOR)
    with pytest.raises(Damaged, match="its partition tables form a loop"):
        names("disk", disk)


def test_a_gpt_is_read_only_up_to_the_partition_limit(monkeypatch):
    monkeypatch.setattr("sbomfit.filesystems.disk.MAX_PARTITIONS", 2)
    sectors = [34, 35, 36]
    header = struct.pack("<8s64xQII", b"EFI PART", 2, len(sectors), 128)
    table = b"".join(struct.pack("<16s16xQQ80x", b"type", sector, sector) for sector in sectors)
    disk = bytes(SECTOR) + header.ljust(SECTOR, b"\0") + table.ljust(35 * SECTOR, b"\0")
    assert names("disk", disk) == ["partition-1.img", "partition-2.img"]


# ar


def ar_with_stated_size(size):
    header = f"{'member':<48}{size:<10}`\n"
    return b"!<arch>\n" + header.encode() + b"data"


def test_an_ar_member_of_negative_size_is_refused():
    with pytest.raises(Damaged, match="a member has a negative size"):
        names("ar", ar_with_stated_size(-1))


def test_an_ar_member_that_is_shorter_than_stated_is_refused():
    with pytest.raises(Damaged, match="it is cut off"):
        read_first_file("ar", ar_with_stated_size(5))

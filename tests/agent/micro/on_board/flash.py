"""Runs under MicroPython: the real littlefs, on a file that stands for 848 KiB of flash."""

import vfs

BLOCK_BYTES, BLOCKS = 4096, 212


class Flash:
    def __init__(self, file):
        self._file = file

    def readblocks(self, block, buffer, offset=0):
        self._file.seek(block * BLOCK_BYTES + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block, buffer, offset=0):
        self._file.seek(block * BLOCK_BYTES + offset)
        self._file.write(buffer)

    def ioctl(self, request, block):
        return BLOCKS if request == 4 else BLOCK_BYTES if request == 5 else 0


def mount(path, folder):
    flash = Flash(open(path, "r+b"))  # noqa: SIM115
    try:
        vfs.mount(vfs.VfsLfs2(flash, progsize=256), folder)
    except OSError:
        vfs.VfsLfs2.mkfs(flash, progsize=256)
        vfs.mount(vfs.VfsLfs2(flash, progsize=256), folder)

"""`python -m tankwake_tools.method_archive VERSION`: write the archive from git, and print its hash."""

import sys
from pathlib import Path

from tankwake_shore.audit.archive import write_zip
from tankwake_shore.audit.contents import sha256
from tankwake_shore.audit.methods import archive_path

from .sources import archive_members

if __name__ == "__main__":
    version = int(sys.argv[1])
    archive = write_zip(archive_members(version, Path.cwd()))
    archive_path(version).write_bytes(archive)
    print(sha256(archive))

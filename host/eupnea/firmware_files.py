"""Where the files that go on a board are, in a checkout or in an installed wheel."""

from pathlib import Path

import eupnea_node

NODE_PACKAGE = Path(eupnea_node.__file__).parent

_PACKAGED = Path(__file__).with_name("drive")
_IN_CHECKOUT = (NODE_PACKAGE.parent / "boot.py").exists()

SCRIPTS = NODE_PACKAGE.parent if _IN_CHECKOUT else _PACKAGED  # code.py, boot.py, settings.toml
BOARDS = (NODE_PACKAGE.parents[1] if _IN_CHECKOUT else _PACKAGED) / "boards"

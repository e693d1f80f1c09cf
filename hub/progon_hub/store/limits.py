"""What the names in the database may be, whether a stand or a person gave them."""

import re

STAND_NAME = re.compile(r"[A-Za-z0-9_-]{1,64}")
MAX_SERIAL_LENGTH = 64

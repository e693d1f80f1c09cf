"""Files in and out: `tables` reads and writes users' data, and `rendering` lays documents out."""

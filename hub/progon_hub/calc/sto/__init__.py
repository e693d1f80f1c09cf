"""The calculations of STO OmGTU 73.03-2012."""

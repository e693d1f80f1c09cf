"""STO OmGTU 73.03-2012: reliability predicted from parts and a block diagram."""

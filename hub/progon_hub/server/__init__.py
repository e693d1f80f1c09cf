"""The running hub: its data folder, its ports and its parts."""

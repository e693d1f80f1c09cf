"""One product's MTBF as predicted, as tested and as found in the field."""

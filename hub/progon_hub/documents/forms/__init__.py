"""The forms of GOST 21317-87, and the sections that they share. A section is a function of a record and a wording."""

"""The standards' calculations as Python functions. The names in `__all__` are public: see docs/calculations.md."""

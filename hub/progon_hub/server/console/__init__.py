"""The console. Pages only read; their forms change things through the documented API."""

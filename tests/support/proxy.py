from progon_sim.proxy import Proxy

__all__ = ["Proxy"]

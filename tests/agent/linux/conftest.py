from support.linux_stand import real_hub, site

__all__ = ["real_hub", "site"]

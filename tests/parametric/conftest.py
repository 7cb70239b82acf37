from export.conftest import export

__all__ = ["export"]

from export.conftest import export, phase_eq

__all__ = ["export", "phase_eq"]

from tests.casework.conftest import workspace

__all__ = ["workspace"]
